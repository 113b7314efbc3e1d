// Slowness is not loss, and other faults of real servers.
import { expect, test } from "vitest";
import { createClient, memorySink } from "../../src/host/index.ts";
import { CLIENT_ADDRESS, memoryHandler, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { failureOf, noise } from "../support/common.mjs";
import { createNetwork } from "../support/network.mjs";
import { ack, data, error, full, oack, rrq, wrq } from "../support/packets.mjs";
import { QUIRKS, serveWithQuirks } from "../support/quirky.mjs";
import { createPeer, stage } from "../support/script.mjs";

const FILE = noise(30_000);

const against = (quirk, { conditions, content = FILE, ...options } = {}) => {
  const network = createNetwork(1, conditions);
  const files = new Map([["f", content.toString("latin1")]]);
  serveWithQuirks(network, files, quirk);
  const client = createClient({ host: SERVER_ADDRESS, hal: network.halAt(CLIENT_ADDRESS), ...options });
  const get = async (mode) => {
    const sink = memorySink(content.length);
    await client.get("f", mode, sink);
    return content.equals(sink.data);
  };
  const put = async () => {
    await client.put("up", "octet", content);
    await network.clock.idle();
    return files.get("up") === content.toString("latin1");
  };
  const loseOnce = (start) => {
    network.intercept = ({ bytes }) => bytes.startsWith(start) && !(network.intercept = undefined);
  };
  return { network, get, put, loseOnce };
};

test.each([60, 980])("a server that stores every DATA gets none twice, though a write takes %i ms", async (ms) => {
  let packets = 0;
  expect(await against({ ...QUIRKS.storesRepeats, stall: () => (++packets === 30 ? ms : 2) }).put()).toBe(true);
});

test("nor when our own program is busy while its ACK waits to be read", async () => {
  const s = stage();
  await s.put(full("a", 600));
  await s.server.say(ack(0));
  // DATA 1 left 2 ms ago. Its ACK arrives just behind the timer, as it does after a blocked event loop.
  await s.network.clock.sleep(997);
  expect(await s.server.say(ack(1))).toEqual(["DATA 2 (88 bytes)"]);
});

test.each([250, 990])("a WRQ is not repeated on a link that takes %i ms each way", async (delay) => {
  const { network, put } = against({ ...QUIRKS.deletesOnFailure, wait: 5000 }, { conditions: { delay } });
  let requests = 0;
  network.intercept = ({ to }) => void (requests += to.port === 69);
  expect([await put(), requests]).toEqual([true, 1]);
});

test.each([
  ["a read", rrq("f"), ack(1), "DATA 2 (512 bytes)"],
  ["a write", wrq("up"), data(1, full("a")), "ACK 1"],
])("in %s without options, our server too waits a second before it repeats", async (_name, request, answer, reply) => {
  const network = createNetwork(1, { delay: 1 });
  network.serve({ handler: memoryHandler(new Map([["f", FILE]])) });
  const client = createPeer(
    network,
    { address: CLIENT_ADDRESS, port: 0 },
    { to: { address: SERVER_ADDRESS, port: 69 } },
  );
  client.send(request);
  expect(await client.heard(999)).toHaveLength(1);
  await client.heard(10);
  expect(await client.say(answer)).toEqual([reply]);
  expect([await client.heard(990), await client.heard(600)]).toEqual([[], [reply]]);
});

test.each([
  ["in netascii", QUIRKS.skipsBlocks, "netascii"],
  ["where the server gives no size", QUIRKS.skipsBlocksWithoutSize, "octet"],
])("no window is used %s, so a server that skips blocks cannot", async (_name, quirk, mode) => {
  const { get, loseOnce } = against(quirk);
  loseOnce(data(6));
  expect(await get(mode)).toBe(true);
});

test("with a size, the skipped blocks fail the get", async () => {
  const { get, loseOnce } = against(QUIRKS.skipsBlocks);
  loseOnce(data(6));
  expect((await failureOf(get())).message).toContain("but its tsize is 30000");
});

test.each([{}, { timeout: 1000 }, { retries: 2 }])(
  "with %j, a server whose timer each ACK restarts gets to resend",
  async (options) => {
    const { get, loseOnce } = against(QUIRKS.restartsTimer, options);
    loseOnce(data(10));
    expect(await get()).toBe(true);
  },
);

test("a queue that drops the end of every window costs little each time", async () => {
  const { network, get } = against(QUIRKS.dropsWindowTail);
  expect(await get()).toBe(true);
  expect(network.clock.now()).toBeLessThan(1500);
});

test.each([{ timeout: "1.0" }, { utimeout: "soon" }, { multicast: "" }, { "": "x" }])(
  "%j in an OACK fails nothing",
  async (odd) => {
    const s = stage({ timeout: 1000 });
    await s.get();
    await s.server.say(oack({ ...odd, blksize: 8 }));
    await s.server.say(data(1, "12345678"), data(2, "9"));
    expect(s.result).toBe(9);
  },
);

test("a callback that rejects on the ERROR event fails only the transfer", async () => {
  const s = stage({ plain: true, callback: async ({ data: bytes }) => bytes.length });
  await s.get("f", "octet", { write() {}, abort: () => Promise.reject(new Error("nor this")) });
  await s.server.say(error(1, "missing"));
  expect(s.result.code).toBe(-4);
});

test("a datagram that was cut short for want of memory is not the last block", async () => {
  let deliver;
  const open = (_address, _size, onDatagram) => {
    deliver = onDatagram;
    return { send() {}, close() {} };
  };
  const s = stage({ plain: true, hal: { open } });
  await s.get();
  const from = { address: SERVER_ADDRESS, port: 7 };
  deliver(data(1, "cut"), { ...from, size: 516 });
  deliver(data(1, "whole"), { ...from, size: 9 });
  expect(s.received()).toBe("whole");
});

test("refusals of every kind leave no socket", async () => {
  const network = createNetwork();
  network.serve({ handler: memoryHandler(new Map([["f", FILE]])), maxFileSize: 10 });
  const client = createClient({ host: SERVER_ADDRESS, hal: network.halAt(CLIENT_ADDRESS) });
  for (const call of [() => client.get("missing"), () => client.get("f"), () => client.put("up", "netascii", FILE)]) {
    expect((await failureOf(call())).code).toBe(-4);
    expect(network.held()).toMatchObject({ sockets: 0, files: 0 });
  }
});
