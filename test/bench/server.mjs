// The server under 500 clients at once, beside Debian's, and its memory for a small file and a large one.
import fs from "node:fs";
import { createClient } from "../../dist/node/index.js";
import { launchServe, makeDirectory, noise } from "../support/common.mjs";
import { startServer } from "../support/servers.mjs";
import { printTable, target } from "./report.mjs";

const CLIENTS = 500;
const FILE = noise(1 << 20);
const OURS = "espruino-tftp";

const startOurs = async () => {
  const root = makeDirectory();
  const { host, port, child, stop } = await launchServe([root.path]);
  return {
    host,
    port,
    pid: child.pid,
    at: root.at,
    add: (name, bytes) => fs.writeFileSync(root.at(name), bytes),
    stop: () => stop().then(root.remove),
  };
};

const crowd = async ({ host, port }, options) => {
  const callback = ({ data, offset }) => {
    if (FILE.compare(data, 0, data.length, offset, offset + data.length)) throw new Error("wrong bytes");
  };
  const start = performance.now();
  const sizes = await Promise.all(
    Array.from({ length: CLIENTS }, () =>
      createClient({ host, port, callback, ...options })
        .get("f")
        .catch(() => 0),
    ),
  );
  return { seconds: (performance.now() - start) / 1000, failures: sizes.filter((size) => size !== FILE.length).length };
};

const peakMemory = async (mebibytes) => {
  const server = await startOurs();
  server.add("f", "");
  fs.truncateSync(server.at("f"), mebibytes << 20);
  await createClient({ host: server.host, port: server.port, buffer: new Uint8Array(1472), windowSize: 16 }).get("f");
  const [, kibibytes] = /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${server.pid}/status`, "utf8"));
  await server.stop();
  return Math.round(kibibytes / 1024);
};

export default async () => {
  const results = {};
  for (const name of [OURS, "tftpd-hpa", "atftpd"]) {
    const server = await (name === OURS ? startOurs() : startServer(name));
    server.add("f", FILE);
    results[name] = [await crowd(server), await crowd(server, { plain: true })];
    await server.stop();
  }
  printTable(`${CLIENTS} clients get 1 MiB each, at once`, [
    ["Server", "Default options", "No options"],
    ...Object.entries(results).map(([name, runs]) => [
      name,
      ...runs.map(({ seconds, failures }) => `${seconds.toFixed(1)} s, ${failures} failed`),
    ]),
  ]);
  target(
    results[OURS].every(({ failures }) => !failures),
    "no client of ours fails",
  );

  const sizes = [1, 100, 1000];
  const peaks = [];
  for (const size of sizes) peaks.push(await peakMemory(size));
  printTable("The server's peak resident memory", [
    ["File, MiB", ...sizes],
    ["Memory, MiB", ...peaks],
  ]);
  target(peaks[2] < 1.2 * peaks[1], "memory does not follow the file's size");
};
