import { describe, expect, test } from "vitest";
import { ROOM_FOR_FETCH, ROOM_FOR_SIGNED_FETCH } from "../../src/update/fetch/room.ts";
import { seal } from "../../src/host/release/seal.ts";
import { ESP32, ESP8266, LINUX } from "../../src/host/simulation/models.ts";
import { digest } from "../support/common.mjs";
import { application, KEY, packageOf, release } from "../support/packages.mjs";
import { createRig } from "../support/rig.mjs";

/** A microcontroller that maps its flash where it lies, with a WIZnet chip. */
const ARM = { ...LINUX, name: "PIXLJS", mapping: 0, network: "WIZnet" };

test.each([ESP32, ESP8266, ARM])("a $name updates twice, under loss", async (model) => {
  const rig = createRig({ model, conditions: { loss: 0.1, reorder: 0.1, duplicate: 0.1 } });
  for (const version of [1, 2]) expect(await rig.install(release(version))).toMatchObject({ ran: version, version });
});

describe("a package is turned away on its first block, with nothing written, if it is", () => {
  test.each([
    ["the same version", release(5), { staged: false, version: 5 }],
    ["older", release(4), { staged: false, version: 4 }],
    [
      "forged",
      packageOf(application(6), 6, { key: "f".repeat(64) }),
      { code: -74, message: expect.stringContaining("signature") },
    ],
    [
      "for another board",
      packageOf(application(6), 6, { board: "PICO" }),
      { code: -74, message: expect.stringContaining('"PICO", not ESP32') },
    ],
    ["too large", release(6, { size: 9000 }), { code: -2, message: expect.stringContaining("8192 bytes of the slot") }],
    ["cut short", release(6).subarray(0, 1000), { code: -74 }],
    ["too long", Buffer.concat([release(6), Buffer.of(10)]), { code: -74 }],
    [
      "of an unknown kind",
      seal(Buffer.alloc(2000), 3, { version: 6, key: KEY }),
      { code: -74, message: expect.stringContaining("kind 3") },
    ],
    [
      "no package",
      Buffer.from(application(6)),
      { code: -74, message: expect.stringContaining("not an update package") },
    ],
  ])("%s", async (_name, bytes, outcome) => {
    const rig = createRig();
    await rig.install(release(5));
    const { operations } = rig.board.flash;
    const acknowledged = [];
    rig.network.intercept = ({ bytes: packet }) =>
      void (packet.startsWith("\0\x04") && acknowledged.push(packet.charCodeAt(3)));
    expect(await rig.fetch(bytes)).toMatchObject(outcome);
    expect([rig.board.flash.operations, acknowledged]).toEqual([operations, [0]]);
    expect(rig.status().error).toEqual(outcome.code ? expect.any(String) : null);
  });
});

test.each([0, 50, 112, 1000, 2000])("without tsize, %i bytes of a package are refused", async (length) => {
  const rig = createRig();
  expect((await rig.fetch(Buffer.concat([release(1)], length), { plain: true })).code).toBe(-74);
  expect(rig.boot()).toMatchObject({ ran: 0, staged: null });
});

test.each([1400, 1500, 1600])(
  "a package that is replaced after its header was read, by one of %i bytes, is refused",
  async (size) => {
    const rig = createRig();
    rig.network.intercept = ({ bytes }) =>
      void (bytes.startsWith("\0\x05") && rig.served.set("app.pkg", release(2, { size })));
    expect((await rig.fetch(release(1))).code).toBe(-74);
    expect(rig.boot()).toMatchObject({ ran: 0, staged: null });
  },
);

describe("the contents come in large blocks", () => {
  /** The block size of each request, while `isLost` picks the datagrams that the link drops. */
  const fetchLosing = async (isLost, model = ESP32) => {
    const rig = createRig({ model });
    const sizes = new Set();
    rig.network.intercept = ({ bytes }) => {
      if (bytes.startsWith("\0\x01")) sizes.add(/blksize\0(\d+)/.exec(bytes)?.[1] ?? "512");
      return isLost(bytes);
    };
    return { outcome: await rig.fetch(release(1, { size: 5000 })), sizes: [...sizes], ran: rig.boot().ran };
  };

  test("on an ESP32, and not on a smaller chip", async () => {
    expect(await fetchLosing(() => false)).toMatchObject({ sizes: ["512", "1428"], ran: 1 });
    expect(await fetchLosing(() => false, ARM)).toMatchObject({ sizes: ["512"], ran: 1 });
  });

  test("unless the link drops long datagrams", async () => {
    expect(await fetchLosing((bytes) => bytes.length > 1000)).toMatchObject({ sizes: ["512", "1428"], ran: 1 });
  });

  test("and are not asked for again once some have been written", async () => {
    const { outcome, ran } = await fetchLosing((bytes) => bytes.length > 1000 && bytes.startsWith("\0\x03\0\x02"));
    expect([outcome.code, ran]).toEqual([-5, 0]);
  });
});

test.each([
  ["a shared key", KEY, ROOM_FOR_FETCH],
  ["a public key", "SLH-DSA-SHA2-128s:" + KEY, ROOM_FOR_SIGNED_FETCH],
])(
  "with %s, even a fetch that finds nothing new fails unless there is the memory for an update",
  async (_name, key, needed) => {
    const rig = createRig();
    await rig.install(release(1));
    rig.board.freeBlocks = () => needed;
    expect(await rig.fetch(release(1), { key })).toEqual({ staged: false, version: 1 });
    rig.board.freeBlocks = () => needed - 10;
    const message = "too little memory; free 10 more variable blocks";
    expect(await rig.fetch(release(1), { key })).toEqual({ code: -12, message });
  },
);

test("a board name matches the board's own, or the one given", async () => {
  const rig = createRig();
  expect((await rig.fetch(packageOf(application(1), 1, { board: "ESP32" }))).staged).toBe(true);
  const name = "n".repeat(32);
  expect((await rig.fetch(packageOf(application(2), 2, { board: name }), { board: name })).staged).toBe(true);
});

test("a header may span blocks, and progress is reported", async () => {
  const rig = createRig();
  const seen = [];
  const bytes = release(1);
  const buffer = rig.board.evaluate("new Uint8Array(4 + 45)");
  await rig.fetch(bytes, { buffer, key: KEY.toUpperCase(), progress: (...counts) => seen.push(counts) });
  expect([seen[0], seen.at(-1)]).toEqual([
    [0, bytes.length],
    [bytes.length, bytes.length],
  ]);
  expect(rig.boot().ran).toBe(1);
});

describe("a trial", () => {
  const onTrial = async (last) => {
    const rig = createRig();
    await rig.install(release(1));
    await rig.fetch(release(2, { last }));
    rig.board.powerOn();
    return rig;
  };

  test.each([
    ["hangs", "for (;;);"],
    ["clears every timer", "clearTimeout();"],
  ])("of a release that %s is ended by the watchdog", async (_name, last) => {
    const rig = await onTrial(last);
    await rig.network.clock.sleep(14_999);
    expect(rig.stoppedBy()).toBeUndefined();
    await rig.network.clock.sleep(2);
    expect(rig.stoppedBy()).toBe("watchdog");
    expect(rig.boot()).toMatchObject({
      ran: 1,
      failed: 2,
      error: "version 2 hung, or was reset before it was confirmed",
    });
  });

  test("lasts 120 seconds, and once confirmed the board runs on", async () => {
    const rig = await onTrial("");
    await rig.network.clock.sleep(119_000);
    rig.confirm();
    await rig.network.clock.sleep(600_000);
    expect([rig.stoppedBy(), rig.status().version]).toEqual([undefined, 2]);
  });

  test("keeps its fallback from a fetch", async () => {
    const rig = await onTrial("");
    const { operations } = rig.board.flash;
    expect(await rig.fetch(release(2))).toEqual({ staged: false, version: 2 });
    expect(await rig.fetch(release(3))).toMatchObject({ code: -16, message: expect.stringContaining("confirm()") });
    expect([rig.board.flash.operations, rig.boot().ran]).toEqual([operations, 1]);
  });

  test("records a long, hostile exception as short, plain text", async () => {
    const rig = await onTrial(String.raw`throw '"\x1b\xff\\'.repeat(500);`);
    expect(rig.boot().error).toBe("version 2 threw " + "'??'".repeat(25).slice(0, 94));
  });
});

test("a staged version is reported, not fetched twice, and replaced by a newer one", async () => {
  const rig = createRig();
  await rig.fetch(release(1));
  const { operations } = rig.board.flash;
  expect(await rig.fetch(release(1))).toEqual({ staged: true, version: 1 });
  expect([rig.board.flash.operations, rig.status().staged]).toEqual([operations, 1]);
  expect((await rig.install(release(2))).ran).toBe(2);
});

test("an application that rots in flash gives way to the one before, and can be fetched again", async () => {
  const rig = createRig();
  const rot = (version) =>
    (rig.board.flash.bytes[Buffer.from(rig.board.flash.bytes.buffer).indexOf(`var ran = ${version};`)] ^= 1);
  await rig.install(release(1));
  await rig.install(release(2));
  rot(2);
  expect(rig.boot()).toMatchObject({ ran: 1, version: 1, error: "version 2 was damaged in flash" });
  await rig.fetch(release(2));
  rot(2);
  rot(1);
  expect(rig.boot()).toMatchObject({ ran: 0, version: 0 });
  expect((await rig.install(release(2))).ran).toBe(2);
});

test("a compaction in the middle of a fetch fails it, and harms no file", async () => {
  const rig = createRig({ files: { scratch: "x".repeat(20_000) } });
  const neighbour = "n".repeat(30_000);
  rig.board.storage.write("neighbour", neighbour);
  await rig.install(release(1));
  const progress = (bytes) => {
    if (bytes < 2048 || rig.board.compactions) return;
    rig.board.storage.erase("scratch");
    rig.board.storage.compact();
  };
  expect((await rig.fetch(release(2, { size: 8000 }), { progress })).message).toContain("compacted during the update");
  expect([rig.boot().ran, rig.board.storage.read("neighbour") === neighbour]).toEqual([1, true]);
  expect((await rig.install(release(2, { size: 8000 }))).ran).toBe(2);
});

test("fetch checks its arguments, needs slots and runs one at a time", async () => {
  const rig = createRig({ setup: false });
  expect((await rig.fetch(release(1))).message).toContain("call setup()");
  rig.update().setup({ slotSize: 4000 });
  for (const bad of [{ key: "abc" }, { key: "g".repeat(64) }, { host: "" }, { file: "" }]) {
    expect((await rig.fetch(release(1), bad)).code).toBe(-22);
  }
  expect(await Promise.all([rig.fetch(release(1)), rig.fetch(release(1))])).toMatchObject([
    { staged: true },
    { code: -16 },
  ]);
});

describe("setup", () => {
  const refusalOf = (rig, options) => {
    const before = digest(rig.board.flash.bytes);
    try {
      rig.update().setup(options);
    } catch (error) {
      expect(digest(rig.board.flash.bytes)).toBe(before);
      return error.message;
    }
  };

  test("can be run twice, and keeps what is installed", async () => {
    const rig = createRig();
    await rig.install(release(1));
    const { operations } = rig.board.flash;
    rig.update().setup({ slotSize: 8192 });
    expect([rig.board.flash.operations, rig.boot().ran]).toEqual([operations, 1]);
    expect(refusalOf(rig, { slotSize: 4096 })).toContain("the slots have 8192 bytes");
  });

  test("starts over once the slots are erased", async () => {
    const rig = createRig();
    await rig.install(release(7));
    rig.board.storage.erase("TFTPSlots");
    rig.update().setup({ slotSize: 4096 });
    expect([rig.boot().ran, (await rig.install(release(1))).ran]).toEqual([0, 1]);
  });

  test("refuses when there is no room, and never compacts to make some", () => {
    const rig = createRig({ model: LINUX, setup: false, files: { big: "x".repeat(150_000) } });
    expect(refusalOf(rig, { slotSize: 65536 })).toMatch(
      /^no room in Storage: \d+ bytes are needed and \d+ are free; use a smaller/,
    );
    rig.board.storage.erase("big");
    expect(refusalOf(rig, { slotSize: 65536 })).toContain("run Storage.compact() first");
  });

  test("refuses bad options, and to replace the user's .bootrst", () => {
    const rig = createRig({ setup: false, files: { ".bootrst": "var ran = 0;" } });
    expect(refusalOf(rig)).toMatch(/^invalid slotSize: undefined is not/);
    expect(refusalOf(rig, { slotSize: 100, watchdogSeconds: 1 })).toMatch(/^invalid watchdogSeconds: 1 is not/);
    expect(refusalOf(rig, { slotSize: 100 })).toContain("move that code to .bootcde");
  });
});

test("slots of an unknown format, or a missing loader, leave .bootcde to run", async () => {
  const rig = createRig();
  await rig.install(release(1));
  const { bytes } = rig.board.flash;
  bytes.set(Buffer.from('{"format":9'), Buffer.from(bytes.buffer).indexOf('{"format":3'));
  for (let turn = 0; turn < 2; turn++) {
    rig.board.powerOn();
    expect(rig.board.evaluate("ran")).toBe(0);
    rig.board.storage.erase("TFTPBoot");
  }
});
