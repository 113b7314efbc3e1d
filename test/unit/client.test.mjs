import { describe, expect, test } from "vitest";
import * as TFTP from "../../src/host/index.ts";
import { failureOf } from "../support/common.mjs";
import { ack, data, error, full, oack } from "../support/packets.mjs";
import { stage } from "../support/script.mjs";

const NOTHING = { sockets: 0, timers: 0 };
const boom = () => {
  throw new Error("boom");
};

test("the constants have Zephyr's values", () => {
  expect({ ...TFTP }).toMatchObject({
    TFTP_BLOCK_SIZE: 512,
    TFTP_HEADER_SIZE: 4,
    TFTPC_MAX_BUF_SIZE: 516,
    TFTP_EVT_DATA: 0,
    TFTP_EVT_ERROR: 1,
    TFTPC_SUCCESS: 0,
    TFTPC_DUPLICATE_DATA: -1,
    TFTPC_BUFFER_OVERFLOW: -2,
    TFTPC_UNKNOWN_FAILURE: -3,
    TFTPC_REMOTE_ERROR: -4,
    TFTPC_RETRIES_EXHAUSTED: -5,
  });
});

describe("bad arguments", () => {
  test.each([
    ["host", ""],
    ["host", 5],
    ["port", 0],
    ["port", 65536],
    ["port", "69"],
    ["windowSize", 0],
    ["windowSize", 1.5],
    ["timeout", 0],
    ["timeout", NaN],
    ["retries", -1],
    ["buffer", new Uint8Array(11)],
    ["buffer", []],
    ["callback", "f"],
  ])("createClient refuses %s: %s", (name, value) => {
    expect(() => stage({ [name]: value })).toThrow(
      expect.objectContaining({ code: -22, message: expect.stringContaining(`invalid ${name}`) }),
    );
  });

  test("createClient needs options, and takes undefined for the default", async () => {
    expect(() => TFTP.createClient()).toThrow("invalid host");
    expect(await stage({ port: undefined, buffer: undefined, windowSize: undefined }).get()).toHaveLength(1);
  });

  test.each([
    ["file name", (client) => client.get("")],
    ["file name", (client) => client.get(7)],
    ["file name", (client) => client.get("a\0b")],
    ["file name: too long", (client) => client.get("n".repeat(508))],
    ["file name: too long", (client) => client.get("ü".repeat(254))],
    ["mode", (client) => client.get("f", "mail")],
    ["sink", (client) => client.get("f", "octet", {})],
    ["data", (client) => client.put("f", "octet")],
    ["data", (client) => client.put("f", "octet", [1, 2])],
    ["data", (client) => client.put("f", "octet", new Uint16Array(2))],
    ["data", (client) => client.put("f", "octet", { size: -1, read() {} })],
  ])("an invalid %s is refused before anything is sent (%#)", async (name, call) => {
    const s = stage();
    expect(await failureOf(call(s.client))).toMatchObject({
      code: -22,
      message: expect.stringContaining(`invalid ${name}`),
    });
    expect([await s.listener.heard(), s.held()]).toEqual([[], NOTHING]);
  });

  test("a second call is refused, and leaves the first alone", async () => {
    const s = stage();
    await s.get();
    expect((await failureOf(s.client.put("g", "octet", ""))).code).toBe(-16);
    await s.server.say(data(1, "x"));
    expect(s.result).toBe(1);
  });
});

describe("the callback", () => {
  test("gets views of the caller's one buffer", async () => {
    const buffer = new Uint8Array(600).subarray(84);
    const seen = [];
    const s = stage({
      buffer,
      callback: (event) => seen.push([event.data.buffer === buffer.buffer, event.offset, event.data.length]),
    });
    await s.get();
    await s.server.say(data(1, full("a")), data(2, full("b")), data(3, "c"));
    expect(seen).toEqual([
      [true, 0, 512],
      [true, 512, 512],
      [true, 1024, 1],
    ]);
  });

  test("keeps its data, and holds back the ACK, until its promise settles", async () => {
    let text = "";
    const s = stage({
      async callback(event) {
        await s.network.clock.sleep(2000);
        text += String.fromCharCode(event.data[0]);
      },
    });
    await s.get();
    await s.server.say(oack({ windowsize: 4, tsize: 9999 }));
    s.server.send(...["a", "b", "c", "d"].map((letter, index) => data(index + 1, full(letter))));
    expect(await s.server.heard(7990)).toEqual([]);
    expect(await s.server.heard(20)).toEqual(["ACK 4"]);
    expect(text).toBe("abcd");
  });

  test("and a sink are both waited for, and the last ACK waits for the commit", async () => {
    const s = stage({ callback: () => s.network.clock.sleep(200) });
    await s.get("f", "octet", { write: () => s.network.clock.sleep(100), commit: () => s.network.clock.sleep(100) });
    s.server.send(data(1, "x"));
    expect([await s.server.heard(295), s.result]).toEqual([[], undefined]);
    expect([await s.server.heard(10), s.result]).toEqual([["ACK 1"], 1]);
  });
});

test("progress counts from 0 to the size, both ways", async () => {
  const seen = [];
  const s = stage({ progress: (...args) => seen.push(args.join("/")) });
  await s.get();
  await s.server.say(oack({ tsize: 513 }));
  await s.server.say(data(1, full("a")), data(2, "b"));
  await s.put(full("a", 513));
  await s.server.say(ack(0));
  await s.server.say(ack(1), ack(2));
  expect(seen).toEqual(["0/513", "512/513", "513/513", "0/513", "512/513", "513/513"]);
});

describe("however a get ends, nothing is left and the client works again", () => {
  const midway = (s) => s.server.say(data(1, full("a")));
  const toTheEnd = (s) => s.server.say(data(1, "a"));
  const then = (action) => async (s) => {
    await midway(s);
    action(s);
    return s.server.heard();
  };
  const told = (text) => [`ERROR 0 (NOT_DEFINED) "${text}"`];

  test.each([
    ["abort before a reply", {}, (s) => s.client.abort() ?? [], -125, []],
    ["abort midway", {}, then((s) => s.client.abort()), -125, told("aborted")],
    ["abort inside write", { write: (s) => s.client.abort() }, toTheEnd, -125, told("aborted")],
    [
      "abort while write waits",
      { write: () => new Promise(() => {}) },
      then((s) => s.client.abort()),
      -125,
      told("aborted"),
    ],
    ["the server's ERROR", {}, then((s) => s.server.send(error(2, "no"))), -4, []],
    ["open throws", { open: boom }, midway, -3, told("boom")],
    ["write throws", { write: boom }, midway, -3, told("boom")],
    ["write rejects", { write: async () => boom() }, midway, -3, told("boom")],
    ["write rejects with nothing", { write: () => Promise.reject() }, toTheEnd, -3, told("undefined")],
    ["commit rejects", { commit: async () => boom() }, toTheEnd, -3, told("boom")],
  ])("%s", async (_name, hooks, play, code, farewell) => {
    const s = stage();
    const calls = [];
    const spy = (name) => () => {
      if (name !== "open" && name !== "write") calls.push(name);
      return hooks[name]?.(s);
    };
    await s.get("f", "octet", { open: spy("open"), write: spy("write"), commit: spy("commit"), abort: spy("abort") });
    expect(await play(s)).toEqual(farewell);
    await s.network.clock.sleep(5);
    expect([s.result.code, s.held()]).toEqual([code, NOTHING]);
    expect(calls).toEqual(hooks.commit ? ["commit", "abort"] : ["abort"]);

    await s.get();
    await s.server.say(data(1, "ok"));
    expect(s.result).toBe(2);
  });

  test("a sink whose abort throws does not hide the failure", async () => {
    const s = stage();
    await s.get("f", "octet", { write: boom, abort: boom });
    await toTheEnd(s);
    expect([s.result.code, s.held()]).toEqual([-3, NOTHING]);
  });

  test("the next call, or abort, ends the lingering", async () => {
    const s = stage();
    for (let turn = 0; turn < 3; turn++) {
      await s.get();
      await toTheEnd(s);
      expect(s.held().sockets).toBe(1);
    }
    s.client.abort();
    s.client.abort();
    expect([s.result, s.held(), await s.server.heard()]).toEqual([1, NOTHING, []]);
  });

  test.each([
    ["finds no address", { resolve: (_host, done) => done() }, "no such host"],
    ["never resolves", { resolve() {} }, "timed out"],
    ["cannot open a socket", { open: boom }, "boom"],
    ["cannot send", { open: () => ({ send: boom, close: boom }) }, "boom"],
  ])("a HAL that %s", async (_name, hal, message) => {
    const s = stage({ hal });
    for (let turn = 0; turn < 2; turn++) expect((await failureOf(s.client.get("f"))).message).toContain(message);
    expect(s.held()).toEqual(NOTHING);
  });

  test("an abort while the name resolves opens no socket", async () => {
    const s = stage({ hal: { resolve: (host, done) => s.network.clock.setTimeout(() => done(host), 50) } });
    await s.get();
    s.client.abort();
    expect([await s.listener.heard(100), s.result.code, s.held()]).toEqual([[], -125, NOTHING]);
  });
});

describe("a source", () => {
  test.each([
    ["reads short", () => new Uint8Array(3)],
    ["reads long", () => new Uint8Array(11)],
    ["returns a promise", async () => new Uint8Array(10)],
  ])("that %s fails the put, and no DATA is sent", async (_name, read) => {
    const s = stage();
    await s.put({ size: 10, read });
    expect(await s.server.say(ack(0))).toEqual([expect.stringMatching(/^ERROR 0 .* bytes at 0, not 10"$/)]);
    expect([s.result.code, s.held()]).toEqual([-3, NOTHING]);
  });

  test.each([
    ["é", "\xc3\xa9"],
    [Uint8Array.of(9, 0, 255, 9).subarray(1, 3), "\0\xff"],
  ])("may be a string or a view (%#)", async (content, bytes) => {
    const s = stage();
    await s.put(content);
    s.server.send(ack(0));
    expect(await s.server.raw()).toEqual([data(1, bytes)]);
    await s.server.say(ack(1));
    expect([s.result, s.held()]).toEqual([2, NOTHING]);
  });
});
