// Retransmission, on the virtual clock.
import { expect, test } from "vitest";
import { createClient, memorySink } from "../../src/host/index.ts";
import { CLIENT_ADDRESS, memoryHandler, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { digest, failureOf, noise } from "../support/common.mjs";
import { data, full, oack } from "../support/packets.mjs";
import { stage } from "../support/script.mjs";
import { createNetwork } from "../support/network.mjs";

const FILE = noise(128 * 1024);
const BLOCKS = 257;

const link = (conditions, options) => {
  const network = createNetwork(1, conditions);
  const files = new Map([["f", FILE]]);
  network.serve({ handler: memoryHandler(files) });
  const client = createClient({ host: SERVER_ADDRESS, hal: network.halAt(CLIENT_ADDRESS), ...options });
  const get = async () => {
    const sink = memorySink(FILE.length);
    await client.get("f", "octet", sink);
    return digest(sink.data);
  };
  const put = () => client.put("up", "octet", FILE).then(() => digest(files.get("up")));
  return { network, get, put };
};

const BOTH = ["get", "put"].flatMap((call) => [1, 4].map((windowSize) => [call, windowSize]));

test("a dead server is reported within 30 seconds, with whom and how far", async () => {
  const s = stage();
  const failure = await failureOf(s.client.get("fw.bin"));
  expect(failure).toMatchObject({
    code: -5,
    message: `"fw.bin" at ${SERVER_ADDRESS}:69, after 0 bytes: timed out; check the server and any firewall`,
  });
  expect(s.network.clock.now()).toBeCloseTo(29_500);
  expect(await s.listener.heard()).toHaveLength(13);
});

test.each([
  ["get", {}],
  ["put", {}],
  ["put", { timeout: 1000 }],
])("the requests of a %s with %j miss no 3 seconds in which a bootloader listens", async (call, options) => {
  const s = stage(options);
  const times = [];
  s.network.intercept = () => void times.push(s.network.clock.now());
  await failureOf(call === "get" ? s.client.get("f") : s.client.put("f", "octet", "abc"));
  times.push(s.network.clock.now());
  expect(Math.max(...times.slice(1).map((time, index) => time - times[index]))).toBeLessThan(3000);
  expect(times.at(-1)).toBeCloseTo(29_500);
});

test("so is one that dies midway", async () => {
  const s = stage();
  await s.get();
  await s.server.say(data(1, full("a")), data(2, full("a")));
  expect((await s.server.heard(26_000)).length).toBeLessThan(20);
  expect(s.result).toBeUndefined();
  await s.network.clock.sleep(4000);
  expect(s.result.message).toContain("after 1024 bytes: timed out");
});

test("a fixed interval and count behave like Zephyr's", async () => {
  const s = stage({ plain: true, timeout: 5000, retries: 5 });
  const sentAt = [];
  s.network.intercept = () => void sentAt.push(s.network.clock.now());
  await failureOf(s.client.get("f"));
  expect([...sentAt, s.network.clock.now()]).toEqual([0, 5000, 10000, 15000, 20000, 25000, 30000]);
});

test("with a server that has sent an OACK, a loss costs little more than one", async () => {
  const s = stage();
  await s.get();
  await s.server.say(oack({ tsize: 0 }));
  await s.server.say(data(1, full("a")));
  expect(await s.server.heard(20)).toEqual(["ACK 1"]);
});

test.each(BOTH)(
  "a %s with window %i on a clean 300 ms link takes at most 1.2 times the packets needed",
  async (call, windowSize) => {
    const l = link({ delay: 150 }, { windowSize });
    let packets = 0;
    l.network.intercept = () => void packets++;
    expect(await l[call]()).toBe(digest(FILE));
    await l.network.clock.idle();
    expect(packets).toBeLessThanOrEqual(1.2 * (3 + BLOCKS + Math.ceil(BLOCKS / windowSize)));
  },
);

test.each(BOTH)("a %s with window %i does not go on doubling after the link slows down", async (call, windowSize) => {
  const l = link({ delay: 5 }, { windowSize });
  let packets = 0;
  l.network.intercept = () => {
    if (++packets === 40) l.network.conditions.delay = 150;
  };
  await l[call]();
  expect(packets).toBeLessThanOrEqual(1.3 * (BLOCKS + BLOCKS / windowSize));
});

/** A board's event loop: its due timers and then one datagram, which keeps it busy for `ms`. */
const slowed = (hal, ms) => {
  const timers = new Set();
  const datagrams = [];
  let isBusy = false;
  const turn = () => {
    if (isBusy) return;
    for (const timer of [...timers]) if (timer.at <= hal.now() && timers.delete(timer)) timer.callback();
    const deliver = datagrams.shift();
    if (!deliver) return;
    isBusy = true;
    hal.setTimeout(() => {
      deliver();
      isBusy = false;
      turn();
    }, ms);
  };
  return {
    ...hal,
    setTimeout(callback, wait) {
      const timer = { at: hal.now() + wait, callback, waker: hal.setTimeout(turn, wait) };
      timers.add(timer);
      return timer;
    },
    clearTimeout: (timer) => timers.delete(timer) && hal.clearTimeout(timer.waker),
    open: (address, size, onDatagram) =>
      hal.open(address, size, (...datagram) => datagrams.push(() => onDatagram(...datagram)) && turn()),
  };
};

test.each([10, 40, 100])("a board that takes %i ms for a block acknowledges only whole windows", async (ms) => {
  const s = stage();
  const client = createClient({ host: SERVER_ADDRESS, hal: slowed(s.network.halAt(CLIENT_ADDRESS), ms) });
  const got = failureOf(client.get("f"));
  await s.listener.heard();
  s.server.send(oack({ windowsize: 4, tsize: 9000 }));
  expect(await s.server.heard(ms + 2.5)).toEqual(["ACK 0"]);
  s.server.send(...[1, 2, 3, 4].map((block) => data(block, full("a"))));
  expect(await s.server.heard(4 * ms + 3)).toEqual(["ACK 4"]);
  client.abort();
  await got;
});

test("our server sends such a board no block twice", async () => {
  const network = createNetwork(1, { delay: 1 });
  network.serve({ handler: () => FILE });
  let blocks = 0;
  network.intercept = ({ bytes }) => void (blocks += bytes.startsWith("\0\x03"));
  await createClient({ host: SERVER_ADDRESS, hal: slowed(network.halAt(CLIENT_ADDRESS), 30) }).get("f");
  expect(blocks).toBe(BLOCKS);
});

test.each(BOTH)("a %s with window %i survives a 20-second outage", async (call, windowSize) => {
  const l = link({ delay: 5 }, { windowSize });
  l.network.intercept = () => l.network.clock.now() > 200 && l.network.clock.now() < 20_200;
  expect(await l[call]()).toBe(digest(FILE));
});

test("on a slow link, a granted utimeout is asked for again, longer, once", async () => {
  const s = stage();
  s.network.conditions.delay = 150;
  await s.get();
  await s.listener.heard(147);
  s.server.send(oack({ utimeout: 170000 }));
  expect(await s.server.heard(300.5)).toEqual(['ERROR 8 (OPTION_REFUSED) ""']);
  expect(await s.listener.heard(0)).toEqual(['RRQ "f" octet windowsize=4 tsize=0 utimeout=600000']);
  s.server.send(oack({ utimeout: 600000 }));
  expect(await s.server.heard(301)).toEqual(["ACK 0"]);
});

test("a reply that was only late after a loss does not leave the server slow", async () => {
  const s = stage();
  const answerAfter = async (ms) => {
    await s.listener.heard(ms);
    s.server.send(oack({ utimeout: 1 }));
    return [...(await s.listener.heard()), ...(await s.server.heard(0))].map((line) => line.replace(/^RRQ.* /, ""));
  };
  await s.get();
  expect((await answerAfter(196))[0]).toBe("utimeout=400000");
  expect((await answerAfter(0))[0]).toBe("utimeout=170000");
  expect(await answerAfter(300)).toEqual(["ACK 0"]);
});

test.each([1e12, -1e12])("a jump of the clock by %d ms does no harm", async (jump) => {
  const network = createNetwork(3, { loss: 0.05 });
  network.serve({ handler: () => FILE });
  const now = () => network.clock.now() + (network.clock.now() > 100 ? jump : 0);
  const client = createClient({ host: SERVER_ADDRESS, hal: { ...network.halAt(CLIENT_ADDRESS), now } });
  expect(await client.get("f")).toBe(FILE.length);
  expect(network.clock.now()).toBeLessThan(3000);
});

test.each([1e12, 5000, -5000, -1e12])("a jump by %d ms brings no burst of packets, whenever it comes", async (jump) => {
  for (let moment = 10; moment < 1500; moment += 50) {
    const network = createNetwork(moment, { delay: 50, loss: 0.1 });
    network.serve({ handler: memoryHandler(new Map([["f", noise(5000)]])) });
    let packets = 0;
    network.intercept = () => void expect(++packets, `at ${moment} ms`).toBeLessThan(100);
    const now = () => network.clock.now() + (network.clock.now() > moment ? jump : 0);
    const hal = { ...network.halAt(CLIENT_ADDRESS), now };
    expect(await createClient({ host: SERVER_ADDRESS, hal }).get("f")).toBe(5000);
  }
});
