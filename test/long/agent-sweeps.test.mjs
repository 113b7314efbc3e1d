// The agent, with the power cut at every flash operation and memory short at every statement.
import { describe, expect, test } from "vitest";
import { pack } from "../../src/host/release/index.ts";
import { RESTART_TIME } from "../../src/host/simulation/chip.ts";
import { createField, HOUR, LARGE, MINUTE, sickly, sleeping, START, startWith } from "../support/field.mjs";
import { FIRST_EXAMPLE, FIRST_MODULES, SECOND_MODULES } from "../support/released.mjs";
import { KEY, keyPair, packageOf } from "../support/packages.mjs";

// The counts are floors: where the modules' sizes make a write cross a page, it takes one more erase.
describe("power is cut at every flash operation", () => {
  test("of the way into safe mode, and of the update out of it", async () => {
    const field = createField();
    await field.install(1, sickly("E.reboot();"));
    field.chip.storage.write("sick", "1");
    const cuts = await field.cutEverywhere(
      () => field.install(2),
      () => field.install(3),
    );
    expect(cuts).toBeGreaterThanOrEqual(10);
  });

  test("of a safe mode with a cause", async () => {
    const field = createField();
    await field.install(1, sickly("throw 1;"));
    field.chip.storage.write("sick", "1");
    const scenario = async () => {
      field.files.clear();
      await field.run(20 * MINUTE);
      expect(field.status()).toMatchObject({ version: 1, failed: null });
    };
    expect(await field.cutEverywhere(scenario, () => field.install(2))).toBeGreaterThanOrEqual(8);
  });

  test("of a trial that is repeated", async () => {
    const field = createField();
    await field.install(1);
    const scenario = async () => {
      field.release(2);
      await field.runUntil(() => field.status().trial || field.isOn(2)());
      field.cyclePower();
      field.cyclePower();
      await field.runUntil(field.isOn(2));
    };
    expect(await field.cutEverywhere(scenario, () => field.install(3))).toBeGreaterThanOrEqual(12);
  });

  test("of a release that moves the board to another key pair", async () => {
    const [first, second] = [keyPair(1), keyPair(2)];
    const moving = packageOf(`require("TFTPAgent").start({ key: "${second.pub}" });`, 1, { key: first.secret });
    const next = packageOf(START, 2, { key: second.secret });
    const field = createField({ key: first.pub });
    const installing = (bytes, version) => () => {
      field.publish(bytes);
      return field.runUntil(field.isOn(version));
    };
    expect(await field.cutEverywhere(installing(moving, 1), installing(next, 2))).toBeGreaterThanOrEqual(10);
  });

  test("of the first update of slots in format 1, by the new modules", async () => {
    const old = createField({ builtModules: FIRST_MODULES, app: FIRST_EXAMPLE });
    await old.install(1, `require("TFTPUpdate").confirm(); if (require("Storage").read("TFTPAgent")) ${START}`);
    const storage = Object.fromEntries(["TFTPSlots", ".bootrst"].map((name) => [name, old.chip.storage.read(name)]));
    expect(storage.TFTPSlots).not.toContain('"format":3');

    const field = createField({ app: "1;" });
    Object.entries(storage).forEach(([name, contents]) => field.chip.storage.write(name, contents));
    const scenario = async () => {
      field.files.clear();
      await field.run(MINUTE);
      expect(field.status().version).toBe(1);
      await field.install(2);
    };
    expect(await field.cutEverywhere(scenario, () => field.install(3))).toBeGreaterThanOrEqual(8);
    expect(field.chip.storage.read("TFTPSlots")).toContain('"format":3');
  });

  test("of an install boot", async () => {
    const field = createField().countMemory();
    await field.install(1, LARGE);
    const cuts = await field.cutEverywhere(
      () => field.install(2, LARGE),
      () => field.install(3, LARGE),
    );
    expect([cuts >= 12, field.count("restarting to install") > cuts, field.count("safe mode")]).toEqual([
      true,
      true,
      0,
    ]);
  });

  test("of noting a new way to the server, which is then the only one", async () => {
    const field = createField();
    await field.install(1);
    const settings = JSON.parse(field.chip.storage.read("settings.json"));
    field.chip.storage.write("settings.json", JSON.stringify({ ...settings, file: "moved.pkg" }));
    const serve = (version) =>
      ["app.pkg", "moved.pkg"].forEach((file) => field.publish(packageOf(START, version), file));
    const scenario = () => {
      serve(1);
      return field.run(MINUTE);
    };
    const afterwards = () => {
      field.setPower(false);
      field.flash.powered = true;
      field.chip.storage.erase("settings.json");
      field.setPower(true);
      serve(2);
      return field.runUntil(field.isOn(2));
    };
    expect(await field.cutEverywhere(scenario, afterwards)).toBeGreaterThanOrEqual(8);
  });

  test("of a board of the second release that gets the new modules, and keeps the key that a release gave it", async () => {
    const key = "5".repeat(64);
    const field = createField({ builtModules: SECOND_MODULES, settings: { slotSize: 65536 } });
    await field.install(1, startWith(`{ key: "${key}" }`));
    const [first, second] = await Promise.all(
      [2, 3].map((version) => pack({ source: START, version, key, withModules: true })),
    );
    const installing = (bytes, version) => () => {
      field.publish(bytes);
      return field.runUntil(field.isOn(version));
    };
    expect(await field.cutEverywhere(installing(first, 2), installing(second, 3))).toBeGreaterThanOrEqual(40);
  });

  test("of a board of the first release on its way to the agent", async () => {
    const field = createField({ builtModules: FIRST_MODULES, app: FIRST_EXAMPLE });
    const [first, second] = await Promise.all(
      [1, 2].map((version) => pack({ source: START, version, key: KEY, withModules: true })),
    );
    const scenario = () => {
      field.publish(first);
      // The old loader gives a release one trial.
      return field.runUntil(() => field.isOn(1)() || field.status().failed);
    };
    const afterwards = () => {
      field.publish(second);
      return field.runUntil(field.isOn(2));
    };
    expect(await field.cutEverywhere(scenario, afterwards)).toBeGreaterThanOrEqual(40);
  });
});

test.each([
  ["beside the application", START],
  ["in a boot of its own", LARGE],
])("memory runs out at one statement after another of an update %s, which still arrives", async (_name, code) => {
  const field = createField().countMemory();
  await field.install(1, code);
  field.setPower(false);
  const start = field.flash.bytes.slice();
  /** A reset frees all memory, so the boot code itself finds no shortage. */
  let bootedAt;
  field.chip.on("boot", () => (bootedAt = field.network.clock.now()));
  field.chip.on("load", () => (bootedAt = field.network.clock.now() + RESTART_TIME));
  let shortages = 0;
  for (let statement = 1, left = -1; left <= 0; statement++, shortages++) {
    field.setPower(false);
    field.flash.bytes.set(start);
    left = statement;
    field.release(2, START);
    field.setPower(true);
    field.chip.isOutOfMemory = () => field.network.clock.now() > bootedAt && --left === 0;
    // Asking for the status would run statements too.
    await field.run(3 * MINUTE);
    field.chip.isOutOfMemory = undefined;
    await field.runUntil(() => field.isOn(2)() || field.status().failed, HOUR);
    expect(field.status(), `statement ${statement}`).toMatchObject({ version: 2, failed: null });
  }
  expect(shortages).toBeGreaterThan(2000);
});

test("a board that wakes each minute erases no page 100,000 times in ten years", async () => {
  const field = createField();
  await field.install(1, sleeping(57));
  const mostErasures = field.countErasures();
  const WAKES = 2000;
  await field.runUntil(() => field.stops.length > WAKES, 2 * WAKES * MINUTE);
  const inTenYears = (mostErasures() / WAKES) * 10 * 366 * 24 * 60;
  expect([inTenYears > 0, inTenYears < 100_000, field.count("safe mode")], `${inTenYears}`).toEqual([true, true, 0]);
});
