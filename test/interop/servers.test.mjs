// The client against Debian's servers.
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createClient, memorySink } from "../../src/host/index.ts";
import { digest, failureOf, noise, until } from "../support/common.mjs";
import { startRelay } from "../support/relay.mjs";
import { startServer } from "../support/servers.mjs";
import { createSteeredHal } from "../support/steered.mjs";
import { TOOLS } from "../support/tools.mjs";

const SIZES = [0, 1, 511, 512, 513, 1 << 20, 65540 * 512 + 7];

const COMMONS_NET = "Commons Net's server";
const SERVERS = ["tftpd-hpa", "atftpd", "dnsmasq", "erlang", "busybox tftpd", "tftpy", COMMONS_NET];

/** The milliseconds that an OACK grants as `utimeout`, or 0. */
const waitIn = (packet) => (/^\0\x06.*utimeout\0(\d+)/s.exec(packet.toString("latin1"))?.[1] ?? 0) / 1000; // eslint-disable-line no-control-regex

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

    // The server's own timers cannot be steered. So its repeats are counted, and not waited out.
    it("survives a 5-second outage", async () => {
      // tftpd-hpa sends a block six times, the last after 31 of the waits that the client has asked for.
      const isLastChance = name === "tftpd-hpa" && call === "get";
      let [lost, sent, wait, isDown] = [0, 0, 0, false];
      const outlast = async () => {
        await clock.run(5000);
        isDown = false;
        const before = sent;
        await clock.run(30_000, () => sent > before);
      };
      const passes = (packet) => {
        if (packet.readUInt32BE() !== 0x30009 || (lost && !isDown)) return !isDown;
        isDown = true;
        if (++lost === (isLastChance ? 5 : 1)) outlast();
        return false;
      };
      const { clock, hal } = createSteeredHal({
        onSend: (packet) => (sent++, passes(packet)),
        onReply: (packet) => ((wait ||= waitIn(packet)), passes(packet)),
      });
      await transfer(noise(32768), { hal });
      expect(clock.now()).toBeGreaterThanOrEqual(5000);
      if (isLastChance) expect(31 * wait).toBeGreaterThan(5000);
    });

    it("sends and draws at most 1.2 times the packets needed at 300 ms", async () => {
      const [roundTrip, blocks, replies] = [300, 41, new Set()];
      let [sent, sentAt, wait] = [0, 0, 0];
      const { clock, hal } = createSteeredHal({
        onSend: () => ((sentAt = clock.now()), ++sent),
        async onReply(packet, port) {
          // The server is answered at once, so it repeats itself only if this computer stalls.
          const reply = `${port} ${packet.toString("hex")}`;
          if (replies.has(reply)) return false;
          wait = waitIn(packet) || wait;
          await clock.run(Math.max(sentAt + roundTrip - clock.now(), 0));
          return replies.add(reply);
        },
      });
      await transfer(noise(512 * blocks - 1), { hal });
      const rounds = Math.ceil(blocks / (name === "atftpd" ? 4 : 1));
      expect(clock.now()).toBeGreaterThanOrEqual(roundTrip * rounds);
      expect(sent + replies.size).toBeLessThanOrEqual(1.2 * (3 + blocks + rounds));
      // With a shorter wait it would have sent each block twice.
      if (name === "tftpd-hpa" && call === "get") expect(wait).toBeGreaterThan(roundTrip);
    });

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
