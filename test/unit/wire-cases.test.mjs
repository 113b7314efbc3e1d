// What goes wrong on real wires, one test for each kind.
import { describe, expect, test } from "vitest";
import { ack, data, error, full, oack } from "../support/packets.mjs";
import { stage } from "../support/script.mjs";

const OTHER_ADDRESS = "192.0.2.11";
const BAD_TID = 'ERROR 5 (UNKNOWN_TRANSFER_ID) "bad TID"';
/** With a long fixed wait, whatever the client sends is an answer and not its timer. */
const PATIENT = { timeout: 5000 };

/** Feeds blocks 1 to 65,535, of 8 bytes, to a get. */
const runUpToWrap = async (grant) => {
  const s = stage({ ...PATIENT, buffer: new Uint8Array(12), windowSize: 5 });
  await s.get();
  await s.server.say(oack({ blksize: 8, ...grant }));
  for (let block = 1; block <= 65535; block++) {
    s.server.send(data(block, "abcdefgh"));
    if (block % 15 === 0) await s.server.raw();
  }
  s.events.length = 0;
  return s;
};

describe("transfer IDs", () => {
  test("the reply's port is locked on to, and a second transfer gets ERROR 5", async () => {
    const s = stage(PATIENT);
    const twin = s.peerAt();
    await s.get();
    expect(await s.server.say(data(1, full("a")))).toEqual(["ACK 1"]);
    expect(await twin.say(data(1, full("b")))).toEqual([BAD_TID]);
    expect(await s.server.say(data(2, "z"))).toEqual(["ACK 2"]);
    expect([s.result, s.received(), await s.listener.heard()]).toEqual([513, full("a") + "z", []]);
  });

  test("a server may answer from the port that was asked", async () => {
    const s = stage();
    await s.get();
    expect(await s.listener.say(data(1, "x"))).toEqual(["ACK 1"]);
  });

  test("a stranger gets ERROR 5, never for an ERROR, and changes nothing", async () => {
    const s = stage({ timeout: 100, retries: 1 });
    const strangers = [s.peerAt(), s.peerAt(49152, OTHER_ADDRESS)];
    await s.get();
    await s.server.say(data(1, full("a")));
    for (const stranger of strangers) {
      expect(await stranger.say(data(2, "evil"))).toEqual([BAD_TID]);
      expect(await stranger.say(error(1, "evil"))).toEqual([]);
    }
    expect(await s.server.heard(80)).toEqual([]);
    expect(await s.server.heard(10)).toEqual(["ACK 1"]);
    await s.server.say(data(2, "z"));
    expect(s.received()).toBe(full("a") + "z");
  });

  test("a packet that cannot be a first reply does not take the transfer", async () => {
    const s = stage();
    await s.get();
    expect(await s.peerAt().say(data(7, "old"), ack(0), "\0\x03\0")).toEqual([BAD_TID, BAD_TID]);
    await s.server.say(data(1, "new"));
    expect(s.received()).toBe("new");
  });

  test("a reply from another address is refused, with a message that says so", async () => {
    const s = stage();
    await s.get();
    expect(await s.peerAt(0, OTHER_ADDRESS).say(data(1, "x"))).toEqual([BAD_TID]);
    await s.network.clock.sleep(1000);
    expect(s.result.message).toContain(`came from ${OTHER_ADDRESS}; ask that, or set anyAddress`);
    expect(s.events).toEqual([]);
  });

  test("anyAddress accepts it", async () => {
    const s = stage({ anyAddress: true });
    await s.get();
    expect(await s.peerAt(0, OTHER_ADDRESS).say(data(1, "x"))).toEqual(["ACK 1"]);
  });
});

describe("repeats and losses", () => {
  test("a repeated DATA is stored once, and not every copy is acknowledged", async () => {
    const s = stage(PATIENT);
    await s.get();
    await s.server.say(data(1, full("a")));
    expect(await s.server.say(...Array(5).fill(data(1, full("a"))))).toEqual(["ACK 1"]);
    expect(s.events).toHaveLength(1);
  });

  test("a repeated ACK in lock-step draws no resend", async () => {
    const s = stage(PATIENT);
    await s.put(full("a", 2000));
    await s.server.say(ack(0));
    expect(await s.server.say(ack(1), ack(1), ack(0), ack(9))).toEqual(["DATA 2 (512 bytes)"]);
  });

  test.each([
    ["old blocks", data(1, full("a"))],
    ["blocks from far ahead", data(900, full("a"))],
    ["unknown opcodes", "\0\x09\0\x02"],
    ["opcodes with a high byte", "\x01\x03\0\x02"],
    ["runts", "\0\x03\0"],
    ["empty datagrams", ""],
  ])("a stream of %s does not move the deadline", async (_name, packet) => {
    const s = stage({ timeout: 100, retries: 2 });
    await s.get();
    await s.server.say(data(1, full("a")));
    for (let sent = 0; sent < 102; sent++) await s.server.say(packet);
    expect([s.result.code, s.events.length]).toEqual([-5, 1]);
  });

  test("the retry count resets on progress", async () => {
    const s = stage({ timeout: 100, retries: 1 });
    await s.get();
    for (let block = 1; block <= 20; block++) {
      await s.server.say(data(block, full("a")));
      expect(await s.server.heard(100)).toEqual([`ACK ${block}`]);
    }
    await s.server.say(data(21));
    expect(s.result).toBe(20 * 512);
  });

  test("a lost last ACK is sent again after the result, and then all is freed", async () => {
    const s = stage();
    await s.get();
    await s.server.say(data(1, "x"));
    expect(s.result).toBe(1);
    await s.network.clock.sleep(2000);
    expect(await s.server.say(data(1, "x"), data(2, "y"))).toEqual(["ACK 1"]);
    await s.network.clock.sleep(1000);
    expect([s.held(), s.events.length, await s.server.heard()]).toEqual([{ sockets: 0, timers: 0 }, 1, []]);
  });
});

describe("sizes", () => {
  test.each([0, 512])("a put of %i bytes ends with an empty DATA", async (size) => {
    const s = stage();
    await s.put(full("a", size));
    if (size) await s.server.say(ack(0));
    const last = size / 512 + 1;
    expect(await s.server.say(ack(last - 1))).toEqual([`DATA ${last} (0 bytes)`]);
    expect(s.result).toBeUndefined();
    await s.server.say(ack(last));
    expect(s.result).toBe(size);
  });

  test("a DATA longer than the block is an error, and none of it is delivered", async () => {
    const s = stage();
    await s.get();
    expect(await s.server.say(data(1, full("a", 513)))).toEqual([
      'ERROR 4 (ILLEGAL_OPERATION) "oversized block: 513 bytes, where 512 were agreed"',
    ]);
    expect([s.result.code, s.events]).toEqual([-3, []]);
  });

  test.each([0, 1])("a get in lock-step follows a wrap to %i", async (next) => {
    const s = await runUpToWrap({});
    expect(await s.server.say(data(next, "end"))).toEqual([`ACK ${next}`]);
    expect(s.result).toBe(65535 * 8 + 3);
  });

  test("in a window, a lost block 0 is not taken for a wrap to 1", async () => {
    const s = await runUpToWrap({ windowsize: 5, tsize: 65537 * 8 + 3 });
    expect(await s.server.say(data(1, "11111111"), data(2, "end"))).toEqual(["ACK 65535"]);
    await s.server.say(data(0, "00000000"), data(1, "11111111"), data(2, "end"));
    expect(s.received()).toBe("0000000011111111end");
  });

  test("in a window, a wrap to 1 is proved by the window's last block", async () => {
    const s = await runUpToWrap({ windowsize: 5, tsize: 65540 * 8 });
    const window = [1, 2, 3, 4, 5].map((block) => data(block, full(String(block), 8)));
    expect(await s.server.say(...window)).toEqual(["ACK 65535"]);
    expect(await s.server.say(...window, data(6))).toEqual(["ACK 5", "ACK 6"]);
    expect(s.result).toBe(65540 * 8);
  });

  test("or by the announced size", async () => {
    const s = await runUpToWrap({ windowsize: 5, tsize: 65536 * 8 + 3 });
    const window = [data(1, "11111111"), data(2, "end")];
    await s.server.say(...window);
    await s.server.say(...window);
    expect(s.received()).toBe("11111111end");
  });

  test.each([
    [undefined, ["DATA 0 (8 bytes)"]],
    [1, ["DATA 1 (8 bytes)", "DATA 2 (8 bytes)", "DATA 3 (0 bytes)"]],
  ])("with rollover %s, a put goes on from 65,535 with %j", async (rollover, window) => {
    const s = stage({ ...PATIENT, buffer: new Uint8Array(12), windowSize: 15, rollover });
    await s.put(new Uint8Array(65537 * 8));
    await s.server.say(oack({ blksize: 8, windowsize: 15 }));
    for (let block = 15; block < 65535; block += 15) {
      s.server.send(ack(block));
      await s.server.raw();
    }
    expect(await s.server.say(ack(65535))).toEqual(window);
    if (!rollover) await s.server.say(ack(0));
    await s.server.say(ack(rollover ? 3 : 2));
    expect(s.result).toBe(65537 * 8);
  });
});

describe("text", () => {
  test.each([
    ["no NUL", "\0\x05\0\x01gone", "gone", '"gone"'],
    ["no text", "\0\x05\0\x01", "", '""'],
    ["bytes after the NUL", error(1, "a\0b"), "a", '"a"'],
    ["control bytes", error(1, "\x1b[2J\n\xc2\x9b\x7f"), "\x1b[2J\n\x9b\x7f", String.raw`"\u001b[2J\n\u009b\u007f"`],
  ])("ERROR text with %s", async (_name, packet, msg, printed) => {
    const s = stage({ plain: true });
    await s.get();
    expect(await s.server.say(packet)).toEqual([]);
    expect(s.events).toEqual([{ type: 1, code: 1, msg }]);
    expect(s.result.code).toBe(-4);
    expect(s.result.message.endsWith(`remote error 1 ${printed}`)).toBe(true);
  });

  test.each([
    ["\n", "\n"],
    ["\0", "\r"],
    ["x", "\rx"],
    ["", "\r"],
  ])("a netascii get carries a block's last CR over to %j", async (next, expected) => {
    const s = stage();
    await s.get("f", "netascii");
    await s.server.say(data(1, full("a", 511) + "\r"), data(2, next));
    expect(s.received()).toBe(full("a", 511) + expected);
    expect(s.result).toBe(511 + expected.length);
  });

  test("a carried CR and a full block both fit in the buffer", async () => {
    const s = stage();
    await s.get("f", "netascii");
    await s.server.say(data(1, full("a", 511) + "\r"), data(2, full("b")), data(3));
    expect(s.received()).toBe(full("a", 511) + "\r" + full("b"));
  });

  test("a netascii put splits CR LF across blocks, also when it resends", async () => {
    const s = stage({ timeout: 100 });
    await s.put(full("a", 511) + "\n\r", "netascii");
    for (const [index, payload] of [full("a", 511) + "\r", "\n\r\0"].entries()) {
      s.server.send(ack(index));
      expect(await s.server.raw(150)).toEqual(Array(2).fill(data(index + 1, payload)));
    }
    await s.server.say(ack(2));
    expect(s.result).toBe(513);
  });

  test("a name is sent as given, in UTF-8", async () => {
    const s = stage({ plain: true });
    s.client.get("/a b\\ü€.bin").catch(() => {});
    expect(await s.listener.raw()).toEqual(["\0\x01/a b\\\xc3\xbc\xe2\x82\xac.bin\0octet\0"]);
  });

  test("modes and option names may be in capitals", async () => {
    const s = stage(PATIENT);
    expect((await s.get("f", "OCTET"))[0]).toContain('RRQ "f" octet');
    await s.server.say(oack({ WindowSize: 2, BLKSIZE: 8, TSize: 99 }));
    expect(await s.server.say(data(1, "12345678"), data(2, "12345678"))).toEqual(["ACK 2"]);
  });
});

describe("options", () => {
  test.each([
    [{}, "octet windowsize=4 tsize=0 utimeout=170000"],
    [{ windowSize: 1, buffer: new Uint8Array(1432) }, "octet blksize=1428 tsize=0 utimeout=170000"],
    [
      { buffer: new Uint8Array(9000), hal: { maxDatagram: 260 } },
      "octet blksize=256 windowsize=4 tsize=0 utimeout=170000",
    ],
    [{ timeout: 1500 }, "octet windowsize=4 tsize=0 timeout=2 utimeout=1500000"],
    [{ plain: true, buffer: new Uint8Array(1432) }, "octet"],
  ])("a get asks for what its options say (%#)", async (options, request) => {
    expect(await stage(options).get()).toEqual([`RRQ "f" ${request}`]);
  });

  test("a put announces its size, and netascii asks for none", async () => {
    expect(await stage().put("abc")).toEqual(['WRQ "f" octet windowsize=4 tsize=3']);
    expect(await stage().put("abc", "netascii")).toEqual(['WRQ "f" netascii']);
    expect((await stage().get("f", "netascii"))[0]).not.toContain("tsize");
  });

  test("a name that leaves no room for options is sent without them", async () => {
    expect(await stage().get(full("n", 507))).toEqual([`RRQ "${full("n", 507)}" octet`]);
  });

  test("a server that ignores them is followed at 512 bytes in lock-step", async () => {
    const s = stage({ buffer: new Uint8Array(1432) });
    await s.get();
    expect(await s.server.say(data(1, full("a")))).toEqual(["ACK 1"]);
    expect(s.result).toBeUndefined();
    await s.server.say(data(2, "z"));
    expect(s.result).toBe(513);
  });

  test.each([data(1, full("a", 256)), oack({ tsize: 9 })])(
    "a small buffer cannot follow such a server (%#)",
    async (reply) => {
      const s = stage({ buffer: new Uint8Array(260) });
      await s.get();
      expect(await s.server.say(reply)).toEqual([
        `ERROR 8 (OPTION_REFUSED) "server won't grant blksize 256; use one that does"`,
      ]);
      expect([s.result.code, s.events]).toEqual([-3, []]);
    },
  );

  test.each([0, 4, 8])("after ERROR %i the client asks once more, and reports only the outcome", async (code) => {
    const s = stage();
    await s.get();
    s.server.send(error(code, "what?"), error(code, "what?"));
    expect(await s.listener.heard()).toEqual(['RRQ "f" octet']);
    await s.server.say(error(1, "missing"));
    expect(s.events).toEqual([{ type: 1, code: 1, msg: "missing" }]);
    expect([await s.listener.heard(), s.held()]).toEqual([[], { sockets: 0, timers: 0 }]);
  });

  test("a put that is refused for its size is not tried without the size", async () => {
    const s = stage();
    await s.put("abc");
    await s.server.say(error(3, "full"));
    expect([s.result.code, await s.listener.heard()]).toEqual([-4, []]);
  });

  test.each([
    { blksize: 513 },
    { blksize: 7 },
    { windowsize: 5 },
    { windowsize: 0 },
    { blksize: "big" },
    { tsize: "" },
    { tsize: "-1" },
    { blksize: "0x10" },
    { windowsize: "2.5" },
    { blksize: 256, BLKSIZE: 128 },
  ])("the OACK %j gets ERROR 8", async (grant) => {
    const s = stage();
    await s.get();
    expect(await s.server.say(oack(grant))).toEqual([expect.stringMatching(/^ERROR 8 /)]);
    expect(s.result.code).toBe(-3);
  });

  test("an OACK to a write is answered with DATA 1", async () => {
    const s = stage();
    await s.put("abc");
    expect(await s.server.say(oack({ tsize: 3 }))).toEqual(["DATA 1 (3 bytes)"]);
  });

  test.each([
    [0, 3],
    [3, 3],
    [2, -3],
    [4, -3],
  ])("tsize %i for 3 bytes gives %i", async (tsize, outcome) => {
    const s = stage();
    let commits = 0;
    await s.get("f", "octet", { write() {}, commit: () => commits++ });
    await s.server.say(oack({ tsize }));
    await s.server.say(data(1, "abc"));
    expect([s.result.code ?? s.result, commits]).toEqual([outcome, outcome > 0 ? 1 : 0]);
  });
});

describe("windows", () => {
  const blocks = (...numbers) => numbers.map((block) => data(block, full(String(block % 10))));
  const opened = async () => {
    const s = stage(PATIENT);
    await s.get();
    await s.server.say(oack({ windowsize: 4, tsize: 9999 }));
    return s;
  };

  test("a gap draws one ACK, and the next window is counted from it", async () => {
    const s = await opened();
    expect(await s.server.say(...blocks(1, 3, 4))).toEqual(["ACK 1"]);
    expect(await s.server.say(...blocks(2, 3, 4, 5))).toEqual(["ACK 5"]);
    expect(s.events.map((event) => event.data[0]).join("")).toBe("12345");
  });

  test("a repeated window draws one ACK, and the echo of that ACK none", async () => {
    const s = await opened();
    expect(await s.server.say(...blocks(1, 2, 3, 4, 1, 2, 3, 4))).toEqual(["ACK 4", "ACK 4"]);
    expect(await s.server.say(...blocks(5, 6, 7, 8, 5, 6, 7, 8))).toEqual(["ACK 8"]);
  });

  test("a sender goes back to a gap, and answers a repeated ACK once", async () => {
    const s = stage(PATIENT);
    const numbers = async (packet) => (await s.server.say(packet)).map((line) => Number(line.split(" ")[1]));
    await s.put(full("a", 20 * 512));
    expect(await numbers(oack({ windowsize: 4 }))).toEqual([1, 2, 3, 4]);
    expect(await numbers(ack(2))).toEqual([3, 4, 5, 6]);
    expect(await numbers(ack(2))).toEqual([3, 4, 5, 6]);
    expect(await numbers(ack(2))).toEqual([]);
    expect(await numbers(ack(6))).toEqual([7, 8, 9, 10]);
    expect(await numbers(ack(6))).toEqual([]);
  });
});
