// Sweeps over packages that fill a slot: whatever is changed and wherever the power goes, the keys and the route stay.
import { describe, expect, test } from "vitest";
import { createField, MINUTE, START, startWith } from "../support/field.mjs";
import { endingIn, filled, forgedEnds, SLOT_SIZE, STRANGERS_KEY } from "../support/forgery.mjs";
import { flipped, KEY, packageOf } from "../support/packages.mjs";

const FULL = filled(SLOT_SIZE);
const SECOND_KEY = "2".repeat(64);

describe.each([
  ["a release that fills its slot too", [[FULL, KEY]], KEY],
  [
    "a small release, after one that changed the key",
    [
      [startWith(`{ key: "${SECOND_KEY}" }`), KEY],
      [START, SECOND_KEY],
    ],
    SECOND_KEY,
  ],
])("beside %s", (_name, releases, key) => {
  const running = releases.length;
  const next = packageOf(FULL, running + 1, { key });
  const ends = forgedEnds(running, releases.at(-1)[0]);

  const prepare = async () => {
    const field = createField({ settings: { slotSize: SLOT_SIZE, pollSeconds: 4 } });
    for (const [index, [code, signer]] of releases.entries()) await field.install(index + 1, code, signer);
    await field.run(MINUTE);
    return field;
  };

  /** After a power cycle the board asks only its own server, turns a stranger's release down, and takes its owner's. */
  const expectAsBefore = async (field) => {
    const asked = new Set();
    field.network.intercept = ({ to }) => void (to.port === 69 && asked.add(to.address));
    field.release(9, START, STRANGERS_KEY);
    field.cyclePower();
    await field.runUntil(() => /another key/.test(field.status().error));
    await field.install(9, START, key);
    expect([[...asked], Buffer.from(field.flash.bytes).includes(STRANGERS_KEY)]).toEqual([["192.0.2.10"], false]);
  };

  test("a change to any byte of the end, or to each 64th before it, is refused and changes nothing", async () => {
    const field = await prepare();
    const start = field.flash.bytes.slice();
    const forged = endingIn(next, ends[3]);
    for (let at = 0; at < next.length; at += at < next.length - 800 ? 64 : 1) {
      field.setPower(false);
      field.flash.bytes.set(start);
      field.publish(flipped(at % 2 ? next : forged, at));
      field.setPower(true);
      await field.runUntil(() => field.status().error, MINUTE);
      expect(field.status(), `byte ${at}`).toMatchObject({ version: running, staged: null });
      await expectAsBefore(field);
    }
  });

  test.each([
    ["a forged record of format 2", () => endingIn(next, ends[2])],
    ["a forged record of format 3", () => endingIn(next, ends[3])],
    ["nothing changed", () => next],
  ])("a cut at any flash operation of a package with %s changes nothing", async (_end, bytesOf) => {
    const field = await prepare();
    const cuts = await field.cutEverywhere(
      async () => {
        field.publish(bytesOf());
        await field.run(20);
      },
      () => expectAsBefore(field),
    );
    expect(cuts).toBeGreaterThan(10);
  });
});
