// The client against Debian's servers.
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createClient, memorySink } from "../../src/host/index.ts";
import { digest, failureOf, noise, until } from "../support/common.mjs";
import { startRelay } from "../support/relay.mjs";
import { startServer } from "../support/servers.mjs";
import { TOOLS } from "../support/tools.mjs";

const SIZES = [0, 1, 511, 512, 513, 1 << 20, 65540 * 512 + 7];

const COMMONS_NET = "Commons Net's server";
const SERVERS = ["tftpd-hpa", "atftpd", "dnsmasq", "erlang", "busybox tftpd", "tftpy", COMMONS_NET];

describe.for(SERVERS)("%s", (name) => {
  const canWrite = name !== "dnsmasq";
  const it = test.skipIf(!TOOLS[name]);
  let server;
  let files = 0;
  beforeAll(async () => (server = TOOLS[name] && (await startServer(name))));
  afterAll(() => server?.stop());

  const clientOf = (options, { host, port } = options.via ?? server) => createClient({ host, port, ...options });

  const get = async (bytes, options = {}, mode = "octet") => {
    const file = `get-${files++}`;
    const sink = memorySink(bytes.length);
    server.add(file, bytes);
    expect(await clientOf(options).get(file, mode, sink)).toBe(bytes.length);
    expect(digest(sink.data)).toBe(digest(bytes));
  };

  const put = async (bytes, options = {}, mode = "octet") => {
    const file = `put-${files++}`;
    expect(await clientOf(options).put(file, mode, bytes)).toBe(bytes.length);
    // Some servers close the file after their last ACK. Until then, atftpd's netascii still ends in the CR of a CR LF.
    await until(() => server.read(file).length >= bytes.length && server.read(file).at(-1) === bytes.at(-1));
    expect(digest(server.read(file))).toBe(digest(bytes));
  };

  const calls = canWrite
    ? [
        ["get", get],
        ["put", put],
      ]
    : [["get", get]];

  describe.each(calls)("%s", (call, transfer) => {
    it.each(SIZES)("%i bytes", (size) => transfer(noise(size)));
    it("without options", () => transfer(noise(3000), { plain: true }));
    it("with a fixed time-out", () => transfer(noise(3000), { timeout: 2000 }));
    // Commons Net's server has no options, so a buffer under 516 bytes cannot work.
    it.each(name === COMMONS_NET ? [1428] : [256, 1428])("in blocks of %i", (size) =>
      transfer(noise(50_000), { buffer: new Uint8Array(4 + size) }),
    );
    // Erlang's and busybox's servers refuse netascii, tftpy does not convert it, and Commons Net's ends a read early.
    if (!["erlang", "busybox tftpd", "tftpy"].includes(name) && !(name === COMMONS_NET && call === "get"))
      it("in netascii", () => transfer(Buffer.from("a line\n".repeat(300)), {}, "netascii"));
  });

  it("a missing file is a remote error", async () => {
    const events = [];
    const failure = await failureOf(clientOf({ callback: (event) => events.push(event.code) }).get("missing"));
    expect([failure.code, events]).toEqual([-4, [1]]);
  });

  if (name === "erlang") return;

  describe.concurrent.each(calls)("with default settings, a %s", (call, transfer) => {
    const through = async (conditions, action) => {
      const via = await startRelay(server, conditions);
      await action(via).finally(via.close);
    };

    // A put's last ACK is spared, since not every server repeats it.
    const spares = (packet) => packet.readUInt32BE() === 0x40000 + 40;
    it("survives 5% loss", () =>
      through({ roundTrip: 10, loss: 0.05, seed: 3, spares }, (via) => transfer(noise(20_000), { via })));

    if (["busybox tftpd", "tftpy", COMMONS_NET].includes(name)) return;

    it("survives a 5-second outage", () =>
      through({ roundTrip: 10 }, (via) => {
        let outage;
        const progress = (bytes) => {
          if (bytes < 4096 || outage) return;
          // The ACK gets through, so it is DATA that is lost: the worse case for a get.
          outage = sleep(4).then(() => via.cut(5000));
        };
        return transfer(noise(32768), { via, progress }).then(() => expect(outage).toBeDefined());
      }));

    it("sends and draws at most 1.2 times the packets needed at 300 ms", () =>
      through({ roundTrip: 300 }, async (via) => {
        const blocks = 41;
        await transfer(noise(512 * blocks - 1), { via });
        await sleep(1500);
        expect(via.packets()).toBeLessThanOrEqual(1.2 * (3 + blocks + Math.ceil(blocks / (name === "atftpd" ? 4 : 1))));
      }));

    if (call === "get") {
      it("survives a sink that waits 2 seconds", () =>
        transfer(noise(32768), { callback: ({ offset }) => offset === 4608 && sleep(2000) }));
    }
  });

  it("a get survives a sink that blocks for 2 seconds", () => {
    const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
    return get(noise(32768), { callback: ({ offset }) => offset === 4608 && block() });
  });
});
