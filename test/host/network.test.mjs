// The server where people run it: on one port, on many addresses, with odd names, and taking reports.
import { once } from "node:events";
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { createClient, memorySink } from "../../src/host/index.ts";
import { createServer, directory } from "../../src/host/server/index.ts";
import { MAX_REPORTS } from "../../src/host/server/reports.ts";
import {
  bindUdp,
  CLI,
  cli,
  digest,
  failureOf,
  launchServe,
  LOOPBACK,
  makeDirectory,
  noise,
  run,
  until,
} from "../support/common.mjs";
import { ack, data, rrq, wrq } from "../support/packets.mjs";

const scratch = () => {
  const made = makeDirectory();
  onTestFinished(made.remove);
  return made;
};

const serve = async (...args) => {
  const server = await launchServe(args);
  onTestFinished(() => server.stop());
  return (options) => createClient({ host: LOOPBACK, port: server.port, ...options });
};

describe("with --single-port, behind a firewall that passes no other", () => {
  const FILE = noise(20_000);

  /** `change` sees each datagram from the server, and returns what arrives, if anything. */
  const behindFirewall = async (change) => {
    const root = scratch();
    fs.writeFileSync(root.at("f"), FILE);
    const server = await launchServe([root.path, "--single-port", "--write"]);
    const front = await bindUdp(LOOPBACK);
    const backs = new Map();
    front.on("message", async (message, client) => {
      const onReply = (reply, from) => {
        const passed = from.port === server.port && change(reply);
        if (passed) front.send(passed, client.port, LOOPBACK);
      };
      if (!backs.has(client.port))
        backs.set(
          client.port,
          bindUdp(LOOPBACK).then((back) => back.on("message", onReply)),
        );
      (await backs.get(client.port)).send(message, server.port, LOOPBACK);
    });
    onTestFinished(async () => {
      await server.stop();
      for (const socket of [front, ...(await Promise.all(backs.values()))]) socket.close();
    });
    const client = (options) => createClient({ host: LOOPBACK, port: front.address().port, ...options });
    const get = async (options) => {
      const sink = memorySink(FILE.length);
      await client(options).get("f", "octet", sink);
      return digest(sink.data);
    };
    return { root, client, get };
  };

  test("gets and puts run side by side, under loss", async () => {
    let count = 0;
    const { root, client, get } = await behindFirewall((reply) => ++count % 37 > 0 && reply);
    const results = await Promise.all([get(), get(), get({ windowSize: 1 }), client().put("up", "octet", FILE)]);
    expect([...results, digest(fs.readFileSync(root.at("up")))]).toEqual([
      ...Array(3).fill(digest(FILE)),
      FILE.length,
      digest(FILE),
    ]);
    expect((await failureOf(client().get("missing"))).code).toBe(-4);
  });

  test("a request that is repeated, because its answer was lost, is served", async () => {
    let count = 0;
    expect(await (await behindFirewall((reply) => count++ > 0 && reply)).get()).toBe(digest(FILE));
  });

  test("a client's second request, after it has turned the options down, is served", async () => {
    let oacks = 0;
    // A window without a size is not taken.
    const spoil = (reply) => (reply[1] === 6 && !oacks++ ? String(reply).replace(/tsize\0\d+\0/, "") : reply);
    expect([await (await behindFirewall(spoil)).get(), oacks > 1]).toEqual([digest(FILE), true]);
  });
});

const canUnshare = (await run("unshare", ["-rn", "ip", "link"]).catch(() => ({}))).code === 0;

test.skipIf(!canUnshare).each([[[]], [["--single-port"]]])(
  "on the wildcard, with %j, it answers from the address asked",
  async (flags) => {
    const root = scratch();
    fs.writeFileSync(root.at("f"), "ok ");
    // In a network namespace of its own, which has only loopback. The last address is added while it runs.
    const script = `ip link set lo up; ip addr add 127.0.0.5/8 dev lo
    "$0" "$1" serve "$2" --port 6969 ${flags} >"$2/log" & trap "kill $!" EXIT
    for turn in {1..200}; do [ -s "$2/log" ] || sleep 0.05; done
    for host in 1 5 6; do
      [ $host = 6 ] && ip addr add 127.0.0.6/8 dev lo
      "$0" "$1" get tftp://127.0.0.$host:6969/f -q -o -
    done`;
    expect(await run("unshare", ["-rn", "bash", "-c", script, process.execPath, CLI, root.path])).toMatchObject({
      stdout: "ok ok ok ",
      stderr: "",
    });
  },
);

test("names that are not UTF-8 stay apart, and can be read", async () => {
  const root = scratch();
  const server = createServer({ handler: directory(root.path, { write: true }) });
  const { port } = await server.listen(0, LOOPBACK);
  onTestFinished(() => server.close().then(server.abort));
  const exchange = async (request, next) => {
    const socket = await bindUdp(LOOPBACK);
    socket.send(Buffer.from(request, "latin1"), port, LOOPBACK);
    const [reply, from] = await once(socket, "message");
    socket.send(Buffer.from(next, "latin1"), from.port, LOOPBACK);
    await until(() => !server.stats().active);
    await sleep(1).then(() => socket.close());
    return reply.toString("latin1", 4);
  };
  const names = ["caf\xe9", "caf\xe8", "caf\xc3\xa9", "caf\xef\xbf\xbd", "caf\xed\xb3\xa9"];
  for (const [index, name] of names.entries()) await exchange(wrq(name), data(1, `${index}`));
  expect(fs.readdirSync(root.path, "latin1").sort()).toEqual(names.toSorted());
  for (const [index, name] of names.entries()) expect(await exchange(rrq(name), ack(1))).toBe(`${index}`);
});

describe("reports", () => {
  const report = (serial, status) =>
    JSON.stringify({ format: 1, serial, status: { trial: false, staged: null, error: null, ...status } });
  const site = async () => {
    const [root, reports] = [scratch(), scratch()];
    const client = await serve(root.path, "--reports", reports.path);
    return { root, reports, put: (name, text, options) => client(options).put(name, "octet", text), client };
  };

  test("are listed, escaped, and counted by version", async () => {
    const { reports, put } = await site();
    await put("reports/a.json", report("a", { version: 1 }));
    await put("reports/a.json", report("a", { version: 2, trial: true }));
    await put("reports/b.json", report("b\x1b", { version: 1, safeMode: "threw \x1b[2J\n\x9b" }));
    const status = { version: 2, error: "timed out", firmware: { version: 7 } };
    const facts = { format: 1, status, espruino: "2v29", free: 1234 };
    await put("reports/c.json", JSON.stringify({ ...facts, serial: "c", modules: "1.1.0" }));
    await put("reports/d.json", JSON.stringify({ ...facts, serial: "d", modules: "\x1b[2J" + "9".repeat(99) }));
    await put("reports/e.json", JSON.stringify({ ...facts, serial: "e", modules: { major: 1 } }));
    const { stdout } = await cli(["status", reports.path]);
    expect(
      stdout
        .replace(/\d{4}-\S+Z/g, "T")
        .replace(/ +/g, " ")
        .replace(/^ | $/gm, ""),
    ).toBe(String.raw`BOARD VERSION STATE FIRMWARE MODULES FREE LAST SEEN LAST ERROR
a 2 trial 0 T
"b\u001b" 1 safe mode 0 T "threw \u001b[2J\n\u009b"
c 2 running 7 (2v29) 1.1.0 1234 T "timed out"
d 2 running 7 (2v29) \u001b[2J999999999999 1234 T "timed out"
e 2 running 7 (2v29) 1234 T "timed out"

version 2: 4 boards
version 1: 1 board, 1 in safe mode
`);
    const json = (await cli(["status", reports.path, "--json"])).stdout;
    expect(json).toMatch(/^[ -~]+\n$/);
    expect(JSON.parse(json)).toMatchObject({
      boards: [{ serial: "a", modules: null }, { serial: "b\x1b" }, { modules: "1.1.0" }, {}, { modules: null }],
      versions: { 1: 1, 2: 4 },
    });
  });

  test("are all that can be written, and cannot be read", async () => {
    const { root, reports, put, client } = await site();
    const good = report("a", { version: 1 });
    for (const [name, text, options] of [
      ["app.pkg", good],
      ["reports/../app.pkg", good],
      ["reports/a.js", good],
      ["reports/a.json", "no report"],
      ["reports/a.json", good.padEnd(3000)],
      ["reports/a.json", good.padEnd(3000), { plain: true }],
    ]) {
      expect((await failureOf(put(name, text, options))).code, name).toBe(-4);
    }
    expect([fs.readdirSync(root.path), fs.readdirSync(reports.path)]).toEqual([[], []]);
    await put("reports/a.json", good);
    expect((await failureOf(client().get("reports/a.json"))).code).toBe(-4);
  });

  test("are bounded in number, and a known board can still report", async () => {
    const { reports, put } = await site();
    for (let n = 0; n < MAX_REPORTS; n++) fs.writeFileSync(reports.at(`${n}.json`), "");
    expect((await failureOf(put("reports/new.json", report("new", { version: 1 })))).message).toContain(
      "10000 reports",
    );
    await put("reports/7.json", report("7", { version: 1 }));
    expect(fs.readdirSync(reports.path)).toHaveLength(MAX_REPORTS);
  });
});
