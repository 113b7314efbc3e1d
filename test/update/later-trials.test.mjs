// A weak supply resets a board as a hang does, and must not fail a sound release for good.
import { describe, expect, test } from "vitest";
import { pack } from "../../src/host/release/pack.ts";
import { createField, DAY, HOUR, sleeping, START } from "../support/field.mjs";
import { KEY } from "../support/packages.mjs";
import { RELEASED_BOARDS } from "../support/released.mjs";

const SOUND = `print("I am up"); ${START}`;
const HANGS = `print("I am up"); ${START} for (;;);`;

/** Each boot of a release that says that it is up is reset after `seconds`, until the supply has recovered. */
const weaken = (field, reset, seconds) => {
  const supply = { isWeak: true };
  field.chip.on("print", (line) => {
    if (line === "I am up" && supply.isWeak) field.network.clock.setTimeout(() => reset(field), 1000 * seconds);
  });
  return supply;
};
const brownOut = (field) => field.evaluate("ESP32.reboot()");

describe.each([
  ["brown-outs", brownOut, 1.5],
  ["short cuts", (field) => field.cyclePower(), 0.5],
])("after %s", (_name, reset, seconds) => {
  test.each([0.5, 3, 18])("for %d hours, a sound release is installed within a day", async (hours) => {
    const field = createField();
    const supply = weaken(field, reset, seconds);
    field.release(1, SOUND);
    await field.run(hours * HOUR);
    expect(field.status()).toMatchObject({ version: 0, failed: 1, error: expect.stringContaining("or was reset") });
    supply.isWeak = false;
    await field.runUntil(field.isOn(1), DAY - hours * HOUR);
    expect(field.status()).toMatchObject({ failed: null, error: null });
  });
});

test("a board on a battery gets a later trial too", async () => {
  const field = createField({ app: sleeping(60) });
  const supply = weaken(field, brownOut, 1.5);
  field.release(1, `print("I am up"); ${sleeping(60)}`);
  await field.runUntil(() => field.status().failed);
  supply.isWeak = false;
  await field.runUntil(() => field.count("confirmed version 1"), 2 * HOUR);
});

test.each([["this", {}], ...RELEASED_BOARDS])(
  "on a board of %s release, one that hangs gets three later trials, and is reported as failed between them",
  async (_name, options) => {
    const field = createField(options);
    const publish = async (version, source) =>
      field.publish(await pack({ source, version, key: KEY, withModules: true }));
    await publish(1, START);
    await field.runUntil(field.isOn(1));
    await publish(2, HANGS);
    await field.runUntil(() => field.status().failed === 2 && field.isOn(1)());
    const first = field.count("I am up");
    const failed = new Set();
    await field.runUntil(() => {
      if (field.count("restarting for version 2") < 2) failed.add(field.status().failed);
      return field.count("restarting for version 2") === 4;
    }, DAY);
    await field.run(3 * DAY);
    expect([field.count("I am up") - first, [...failed]]).toEqual([3, [2]]);
    expect(field.status()).toMatchObject({ version: 1, failed: 2 });
    await publish(3, START);
    await field.runUntil(field.isOn(3));
  },
);

test.each([
  ["throws", `print("I am up"); ${START} throw Error("no");`],
  ["is not healthy", 'print("I am up"); require("TFTPAgent").start({ healthy: function () { return false; } });'],
])("a release that %s gets none", async (_name, code) => {
  const field = createField();
  field.release(1, code);
  await field.run(2 * DAY);
  expect([field.count("restarting for version 1"), field.status().failed]).toEqual([1, 1]);
});

test("nor does one that has been withdrawn", async () => {
  const field = createField();
  await field.install(1);
  field.release(2, HANGS);
  await field.runUntil(() => field.status().failed === 2);
  await field.run(HOUR / 2);
  field.release(1);
  await field.run(2 * DAY);
  expect([field.count("restarting for version 2"), field.status().failed]).toEqual([1, 2]);
});

test("the next release does not wait for a later trial's pause", async () => {
  const field = createField();
  field.release(1, HANGS);
  await field.run(8 * HOUR);
  await field.install(2);
});
