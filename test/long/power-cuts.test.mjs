// Power is cut at every flash operation, and again at every operation of the recovery.
import { describe, expect, test } from "vitest";
import { ESP32, LINUX } from "../../src/host/simulation/models.ts";
import { release } from "../support/packages.mjs";
import { createRig } from "../support/rig.mjs";

const SHAPE = { size: 2200 };
const ENDINGS = {
  confirmed: { last: "", finish: (rig) => rig.confirm() },
  "reverted by a reset": { last: "", finish: (rig) => rig.boot() },
  "reverted by an exception": { last: "throw 'broken';", finish() {} },
};

describe.each([
  ["an ESP32", ESP32, false],
  ["a board with small pages, after a compaction", LINUX, true],
])("on %s", (_name, model, isMoved) => {
  describe.each([0, 2])("from version %i", (old) => {
    test.each(Object.keys(ENDINGS))("an update that is %s", async (ending) => {
      const { last, finish } = ENDINGS[ending];
      const rig = createRig({ model, seed: old + ending.length, files: { scratch: "x".repeat(333), notes: "before" } });
      rig.board.storage.write("log", "after");
      for (let version = 1; version <= old; version++) await rig.install(release(version, SHAPE));
      if (isMoved) {
        rig.board.storage.erase("scratch");
        rig.board.storage.compact();
      }
      const { compactions } = rig.board;

      /** `ran` is set by an application's last statement. */
      const bootOneOf = (...versions) => {
        const { ran, version } = rig.boot();
        expect(versions).toContain(ran);
        expect(version).toBe(ran);
        expect(["notes", "log"].map((name) => rig.board.storage.read(name))).toEqual(["before", "after"]);
      };
      const survivors = last ? [old] : [old, 3];

      const update = async () => {
        bootOneOf(old);
        expect(await rig.fetch(release(3, { ...SHAPE, last }))).toEqual({ staged: true, version: 3 });
        bootOneOf(...survivors);
        finish(rig);
        bootOneOf(ending === "confirmed" ? 3 : old);
      };
      const recover =
        (version, ...candidates) =>
        async () => {
          bootOneOf(...candidates);
          rig.confirm();
          expect(await rig.install(release(version, SHAPE))).toMatchObject({ ran: version, trial: false });
        };

      let secondCuts = 0;
      const cuts = await rig.cutEverywhere(update, async () => {
        secondCuts += await rig.cutEverywhere(recover(4, ...survivors), recover(5, ...survivors, 4));
      });
      // An erase and a write for the slot and for each of three records, and more where one crosses a page.
      expect(cuts).toBeGreaterThanOrEqual(8);
      expect(secondCuts).toBeGreaterThanOrEqual(8 * cuts);
      expect(rig.board.compactions).toBe(compactions);
    });
  });
});

test("whichever flash operation fails without a word, the board runs a whole version and updates later", async () => {
  const rig = createRig();
  await rig.install(release(1, SHAPE));
  await rig.install(release(2, SHAPE));
  const { flash } = rig.board;
  const start = flash.bytes.slice();
  const outcomes = new Set();
  for (const lasting of [false, true]) {
    for (let failing = 0; failing < 20; failing++) {
      flash.bytes.set(start);
      const first = flash.operations + failing;
      flash.failsSilently = (operation) => (lasting ? operation >= first : operation === first);
      rig.boot();
      const { staged } = await rig.fetch(release(3, SHAPE));
      const { ran } = rig.boot();
      let isConfirmed = ran === 3;
      try {
        rig.confirm();
      } catch {
        isConfirmed = false;
      }
      outcomes.add(`${Boolean(staged)} ${ran} ${isConfirmed}`);
      expect(rig.boot().ran).toBe(isConfirmed ? 3 : 2);
      flash.failsSilently = undefined;
      expect((await rig.install(release(4, SHAPE))).ran).toBe(4);
    }
  }
  expect([...outcomes].sort()).toEqual(["false 2 false", "true 2 false", "true 3 false", "true 3 true"]);
});
