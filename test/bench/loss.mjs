// 128 KiB through a lossy relay, beside other clients.
import fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CLIENTS } from "../support/clients.mjs";
import { CLI, makeDirectory, noise, run } from "../support/common.mjs";
import { startRelay } from "../support/relay.mjs";
import { startServer } from "../support/servers.mjs";
import { ROOT } from "../support/tools.mjs";
import { drawChart } from "./chart.mjs";
import { median, printTable, target } from "./report.mjs";

const FILE = noise(128 * 1024);
const ROUND_TRIP = 10;
const LOSSES = [0, 0.02, 0.05, 0.1];
/** Three would be too few: in seeds 1 and 2 the first exchange is lost, which happens one time in 25. */
const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9];
/** A run that fails, or takes more seconds than this, counts as never finishing. */
const CAP = 120;
/** Slow runs mostly wait, so the next one starts after this many milliseconds at the latest. */
const HEAD_START = 1000;
const OURS = "espruino-tftp";
/** Overlapping runs slow each other by a few percent, so at low loss the two fastest clients get longer. */
const headStart = (client, call, loss) =>
  call === "get" && loss <= 0.02 && [OURS, "busybox"].includes(client) ? 5 * HEAD_START : HEAD_START;

const COMMANDS = {
  [OURS]: ({ call, host, port, remote, local }) => {
    const url = `tftp://${host}:${port}/${remote}`;
    return [process.execPath, [CLI, ...(call === "get" ? ["get", url, "-o", local] : ["put", local, url])]];
  },
  ...CLIENTS,
  "npm tftp": ({ call, host, port, remote, local }) => [
    process.execPath,
    [
      "-e",
      `require("tftp").createClient({ host: "${host}", port: ${port}, blockSize: 512 }).${call}(...process.argv.slice(1), (error) => process.exit(error ? 1 : 0))`,
      ...(call === "get" ? [remote, local] : [local, remote]),
    ],
  ],
};

const show = (seconds) => (seconds === Infinity ? "—" : seconds.toFixed(seconds < 10 ? 2 : 1));
const fastestPeer = (times) =>
  Math.min(...Object.entries(times).flatMap(([name, seconds]) => (name === OURS ? [] : [seconds])));

export default async () => {
  const directory = makeDirectory();
  const servers = { atftpd: await startServer("atftpd"), "tftpd-hpa": await startServer("tftpd-hpa") };
  let runs = 0;

  /** Timed at the relay, so that no runtime's start or exit counts. */
  const time = async (client, server, call, loss, seed) => {
    const remote = `file-${runs++}`;
    const local = directory.at(remote);
    if (call === "get") server.add(remote, FILE);
    else fs.writeFileSync(local, FILE);
    const relay = await startRelay(server, { roundTrip: ROUND_TRIP, loss, seed });
    const { code } = await run(...COMMANDS[client]({ call, host: relay.host, port: relay.port, remote, local }), {
      cwd: ROOT,
      timeout: 1000 * CAP,
      killSignal: "SIGKILL",
    });
    const seconds = relay.seconds();
    await sleep(50);
    relay.close();
    try {
      return code === 0 && FILE.equals(call === "get" ? fs.readFileSync(local) : server.read(remote))
        ? seconds
        : Infinity;
    } catch {
      return Infinity;
    }
  };

  const cases = [...LOSSES.map((loss) => ["get", loss]), ["put", 0.02]].flatMap(([call, loss]) =>
    Object.keys(servers).map((server) => ({ call, loss, server, pending: {}, times: {} })),
  );
  for (const { call, loss, server, pending } of cases) {
    console.error(`${call} at ${100 * loss}% with ${server}`);
    for (const client of Object.keys(COMMANDS)) {
      pending[client] = [];
      for (const seed of loss ? SEEDS : SEEDS.slice(0, 3)) {
        pending[client].push(time(client, servers[server], call, loss, seed));
        await Promise.race([pending[client].at(-1), sleep(headStart(client, call, loss))]);
      }
    }
  }
  for (const { pending, times } of cases) {
    for (const client of Object.keys(pending)) times[client] = median(await Promise.all(pending[client]));
  }
  await Promise.all(Object.values(servers).map((server) => server.stop()));
  directory.remove();

  printTable(`Seconds for 128 KiB, median of ${SEEDS.length} seeds, or of 3 runs without loss`, [
    ["Case", ...Object.keys(COMMANDS)],
    ...cases.map(({ call, loss, server, times }) => [
      `${call}, ${server}, ${100 * loss}%`,
      ...Object.values(times).map(show),
    ]),
  ]);
  for (const { call, loss, server, times, pending } of cases) {
    const name = `${call}, ${server}, ${100 * loss}% (ours: ${(await Promise.all(pending[OURS])).map(show).join(", ")})`;
    const lead = fastestPeer(times) / times[OURS];
    const wanted = call === "get" && loss === 0.02 ? (server === "atftpd" ? 3.78 : 1.8) : 1;
    if (loss)
      target(lead > wanted, `${name}: ${lead.toFixed(2)} times as fast as the fastest peer, for a target of ${wanted}`);
  }

  const curves = (server) => {
    const gets = cases.filter((entry) => entry.call === "get" && entry.server === server);
    return Object.fromEntries(Object.keys(COMMANDS).map((client) => [client, gets.map(({ times }) => times[client])]));
  };
  const chart = join(ROOT, ".build/loss.svg");
  fs.writeFileSync(
    chart,
    drawChart(Object.fromEntries(Object.keys(servers).map((server) => [server, curves(server)])), LOSSES, CAP),
  );
  console.log(`The chart is in ${chart}`);
};
