// Whatever a confirmed release goes on to do, the next one arrives within an hour.
import { describe, expect, test } from "vitest";
import { ROOM_FOR_FIRST_LOOK } from "../../src/update/fetch/room.ts";
import { createField, HOUR, MINUTE, sickly, START } from "../support/field.mjs";

const CUT = "hung or restarted three times in a row";

test.each([
  ["throws", "throw new Error('bad state');", "threw Error: bad state"],
  ["hangs", "for (;;);", CUT],
  ["reboots", "E.reboot();", CUT],
  ["does not start the agent", "", "did not start the agent"],
  ["calls reset()", `${START} reset();`, CUT],
  ["hangs just after it starts the agent", `${START} setTimeout(function () { for (;;); }, 100);`, CUT],
  ["sleeps without a check", `${START} ESP32.deepSleep(60e6);`, CUT],
])("a release that %s at every boot brings safe mode, with the doors closed", async (_name, fault, cause) => {
  const field = createField();
  await field.install(1, sickly(fault));
  field.sicken();
  await field.runUntil(() => field.status().safeMode, 20 * MINUTE);
  expect([field.status().safeMode, field.chip.openDoors()]).toEqual([`version 1 ${cause}`, []]);
  await field.run(3 * HOUR);
  await field.install(2);
});

describe("the next release arrives after a running application", () => {
  const WRITES = 'for (var i = 0; i < 30; i++) require("Storage").write("log", (i % 10 + "").repeat(50000));';

  test.each([
    "clearInterval(); clearTimeout();",
    "reset();",
    "reset(true);",
    "for (;;);",
    "save();",
    'require("Storage").write("other.js", "var other = 1;"); load("other.js");',
    "ESP32.enableBLE(false);",
    'E.setBootCode("var other = 1;");',
    'require("Wifi").disconnect();',
    "E.enableWatchdog(1000, true); clearInterval(); setTimeout(E.reboot, 5000);",
  ])("calls %s", async (code) => {
    const field = createField();
    await field.install(1);
    field.chip.type(code);
    await field.install(2);
    await field.install(3);
    expect(field.chip.openDoors()).toEqual([]);
  });

  test.each([0, 1])("makes Storage compact under it, in version %i", async (version) => {
    const field = createField({ storage: { log: "x".repeat(1000) } });
    if (version) await field.install(version);
    field.chip.type(WRITES);
    expect(field.chip.compactions).toBeGreaterThan(0);
    await field.install(2);
  });

  test("has saved an image, with a `save` from before the agent", async () => {
    const field = createField();
    await field.install(1);
    field.chip.storage.write(".varimg", "variables");
    await field.install(2);
    expect(field.chip.storage.read(".varimg")).toBeUndefined();
  });
});

test("version 0 that calls enableBLE(false), and so erases itself, is replaced", async () => {
  const field = createField({ app: `${START} ESP32.enableBLE(false);` });
  await field.runUntil(() => field.status().safeMode);
  expect(field.status().safeMode).toContain(".bootcde was erased");
  await field.install(1);
});

test("safe mode uses the options that the application gave", async () => {
  const field = createField({
    settings: { file: "unused.pkg" },
    app: 'require("TFTPAgent").start({ file: "own.pkg" });',
  });
  field.publish = (bytes) => field.files.set("own.pkg", bytes);
  const own = 'require("TFTPAgent").start({ file: "own.pkg" });';
  await field.install(1, sickly("for (;;);").replace(START, own));
  field.sicken();
  await field.install(2, own);
  expect(field.count("safe mode: ")).toBe(1);
});

test.each([3, 4, 50])("a supply that flickers %i times does not take a good release away", async (times) => {
  const field = createField();
  await field.install(1, `${START} var isRunning = true;`);
  for (let flicker = 0; flicker < times; flicker++) {
    field.cyclePower();
    await field.run(0.3);
  }
  await field.run(2 * MINUTE);
  expect([field.isOn(1)(), field.evaluate("isRunning"), field.status().failed]).toEqual([true, true, null]);
});

test("a release that has recovered leaves safe mode", async () => {
  const field = createField();
  await field.install(1, sickly("throw 1;"));
  field.sicken();
  await field.run(HOUR);
  field.chip.storage.erase("sick");
  await field.runUntil(() => field.isOn(1)() && field.evaluate('Modules.getCached().includes("TFTPAgent")'));
  const stops = field.stops.length;
  await field.run(HOUR);
  expect([field.isOn(1)(), field.stops.length]).toEqual([true, stops]);
});

test("a fetch that runs out of memory beside the application gets a boot of its own", async () => {
  const field = createField();
  await field.install(1, `${START} print("greedy");`);
  let isGreedy = true;
  let isFetching = false;
  for (const event of ["boot", "load"]) field.chip.on(event, () => (isGreedy = false));
  field.chip.on("print", (line) => (isGreedy ||= line === "greedy"));
  field.network.intercept = ({ bytes }) => void (isFetching = isGreedy && bytes.startsWith("\0\x03"));
  field.chip.isOutOfMemory = () => isFetching && !(isFetching = false);
  field.release(2);
  await field.run(HOUR);
  expect(field.status().version).toBe(2);
  expect([field.count("restarting to install version 2"), field.count("safe mode")]).toEqual([1, 0]);
});

describe("a release that keeps", () => {
  test("too much for a look is taken back after four trials, with the cause", async () => {
    const field = createField().countMemory();
    await field.install(1, START);
    field.release(2, `${START} print("keeps ${2500 - ROOM_FOR_FIRST_LOOK + 100}");`);
    await field.run(HOUR);
    expect(field.status()).toMatchObject({
      version: 1,
      failed: 2,
      error: "version 2 leaves too little memory for an update",
    });
    expect(field.count("keeps")).toBe(4);
    expect(field.output).toContain("no update: too little memory; free 100 more variable blocks");
  });

  test("more and more is left out while the next is fetched", async () => {
    const field = createField().countMemory();
    await field.install(1, START);
    field.evaluate('print("keeps 2300")');
    field.release(2);
    await field.run(HOUR);
    expect(field.status().version).toBe(2);
    expect(field.output).toContain("safe mode: version 1 leaves too little memory for an update");
  });
});
