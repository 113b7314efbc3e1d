// The end of a slot holds keys and a route, and a package may reach into it. test/long/slot-end.test.mjs has the sweeps.
import { describe, expect, test } from "vitest";
import { createField, HOUR, MINUTE, sickly, START } from "../support/field.mjs";
import { endingIn, filled, forgedEnds, SLOT_SIZE, STRANGERS_KEY } from "../support/forgery.mjs";
import { packageOf } from "../support/packages.mjs";

const FULL = filled(SLOT_SIZE);
const ERASING = 'require("Storage").erase("settings.json")';

const createFull = async (code = FULL) => {
  const field = createField({ settings: { slotSize: SLOT_SIZE } });
  await field.install(1, code);
  await field.run(10 * MINUTE);
  return field;
};

describe.each([
  ["leaves room for its settings", START],
  ["fills its slot", FULL],
])("beside a release that %s", (_name, code) => {
  test.each([2, 3])("a refused package that ends in a record of format %i gives the board no key", async (format) => {
    const field = await createFull(code);
    field.publish(endingIn(packageOf(FULL, 2), forgedEnds(1, code)[format]));
    await field.runUntil(() => /digest/.test(field.status().error));
    expect(Buffer.from(field.flash.bytes).includes(STRANGERS_KEY)).toBe(false);
    field.release(3, START, STRANGERS_KEY);
    field.cyclePower();
    await field.run(HOUR);
    expect(field.status()).toMatchObject({ version: 1, error: expect.stringContaining("another key") });
    await field.install(2, FULL);
  });
});

test("the settings in front of a record are not written over by a package that stops short of it", async () => {
  const field = await createFull();
  const bytes = packageOf(filled(SLOT_SIZE - 512), 2);
  field.publish(endingIn(bytes, STRANGERS_KEY));
  await field.runUntil(() => /digest/.test(field.status().error));
  expect(Buffer.from(field.flash.bytes).includes(STRANGERS_KEY)).toBe(false);
});

test("a route that a refused package has erased is kept again", async () => {
  const field = await createFull(filled(SLOT_SIZE, sickly("for (;;);")));
  field.publish(endingIn(packageOf(FULL, 2), STRANGERS_KEY));
  await field.runUntil(() => /digest/.test(field.status().error));
  field.release(1);
  await field.run(HOUR);
  field.evaluate(ERASING);
  field.sicken();
  await field.install(2);
});

test("no package, genuine or not, is let at the only copy of the route", async () => {
  const field = await createFull();
  field.evaluate(ERASING);
  field.release(2, FULL);
  await field.runUntil(() => /beside the agent's options/.test(field.status().error));
  field.cyclePower();
  await field.install(3);
});
