// Rows of packs, roll-outs, cancels, copies by hand and kills, against a model. The commands run in this process.
import fs from "node:fs";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { pack } from "../../src/host/cli/pack.ts";
import { rollout } from "../../src/host/cli/rollout.ts";
import { InputError } from "../../src/host/input.ts";
import { START } from "../support/field.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { createServed } from "../support/served.mjs";

const BOARDS = ["a", "b", "c"];
const TOP = "";
const sourceOf = (flavour) => `${START} // ${flavour}`;

/** For each number that has been used: its bytes, and the places that have been given it. */
class Model extends Map {
  highest = () => Math.max(0, ...this.keys());
  offerAt = (place) =>
    Math.max(0, ...[...this].flatMap(([version, { places }]) => (places.has(place) || places.has(TOP) ? version : [])));
  refuses = (version, bytes) =>
    BOARDS.some((board) => this.offerAt(board) > version) || this.get(version)?.bytes.equals(bytes) === false;
  give = (version, bytes, places) =>
    this.set(version, { bytes, places: new Set([...(this.get(version)?.places ?? []), ...places]) });
}

const CHANGES = ["renameSync", "rmSync", "rmdirSync", "mkdirSync", "writeFileSync", "symlinkSync"];
class Killed extends Error {}

/** From change number `killAt` on, nothing reaches the disk. Only the lock goes, as a dead process's is ignored. */
const runUntilKilled = async (action, killAt = Infinity) => {
  let count = 0;
  const spies = CHANGES.map((name) => {
    const real = fs[name];
    return vi.spyOn(fs, name).mockImplementation((...args) => {
      if (!String(args[0]).includes("/lock-") && ++count > killAt) throw new Killed();
      return real(...args);
    });
  });
  try {
    await action();
    return count > killAt ? "killed" : "done";
  } catch (error) {
    if (count > killAt) return "killed";
    if (error instanceof InputError) return "refused";
    throw error;
  } finally {
    spies.forEach((spy) => spy.mockRestore());
  }
};

const place = fc.constantFrom(TOP, ...BOARDS);
const killAt = fc.option(fc.nat(16), { nil: undefined, freq: 2 });
/** Which of the earlier numbers, or beyond them a new one. */
const pick = fc.nat(4);
const step = fc.oneof(
  fc.record({
    does: fc.constant("rollout"),
    pick,
    flavour: fc.constantFrom(0, 0, 0, 1),
    places: fc.oneof(fc.constant([TOP]), fc.subarray(BOARDS, { minLength: 1 })),
    killAt,
  }),
  fc.record({ does: fc.constant("cancel"), pick, killAt }),
  fc.record({ does: fc.constant("pack"), place }),
  fc.record({ does: fc.constantFrom("copy", "link"), place }),
);

afterEach(() => vi.restoreAllMocks());

test("each board is offered the highest version that it has been given and that is not cancelled", async () => {
  vi.spyOn(console, "log").mockImplementation(() => {});
  for (const stream of [process.stdout, process.stderr]) vi.spyOn(stream, "write").mockImplementation(() => true);
  vi.spyOn(fs, "fsyncSync").mockImplementation(() => {});
  const outcomes = { done: 0, refused: 0, killed: 0 };

  const runRow = async (steps, here) => {
    const model = new Model();
    /** What the owner has put there, and a command has seen. */
    const owned = [];
    const pathAt = (place) => `served/${place}/app.pkg`;
    here.write("key", KEY);
    here.write("app.js", sourceOf(0));
    const rollOut = (bytes, flags) => {
      here.write("out/app.pkg", bytes);
      return rollout.run([here.at("out/app.pkg"), here.at("served")], { reports: here.at("reports"), ...flags });
    };

    const check = () => {
      for (const board of [TOP, ...BOARDS]) {
        const first = here.read(pathAt(board)) ?? here.read(pathAt(TOP));
        expect(first, `board "${board}"`).toEqual(model.get(model.offerAt(board))?.bytes);
      }
      for (const { bytes, target } of owned)
        expect(target ? here.read(target).equals(bytes) : here.keeps(bytes)).toBe(true);
    };

    /** One of what was never given fails, once it has done its other work. */
    const cancel = (bytes, wasGiven) =>
      rollOut(bytes, { cancel: true }).catch((error) => {
        if (wasGiven || !error.message.includes("nothing is taken back")) throw error;
      });
    const takeIn = () => cancel(packageOf(START, 999), false);
    const ledgerText = () => String(here.read("served/.rollout/app.pkg.d/ledger.json"));

    /** A command that is killed is given again. If it has written the ledger, any other will do. */
    const command = async (action, isRefused, killAt) => {
      const [before, ledgerBefore] = [here.snapshot(), ledgerText()];
      const first = await runUntilKilled(action, killAt);
      outcomes[first]++;
      const finish = killAt % 2 && ledgerText() !== ledgerBefore ? takeIn : action;
      const outcome = first === "killed" ? await runUntilKilled(finish) : first;
      expect(outcome).toBe(isRefused ? "refused" : "done");
      if (first === "refused") expect(here.snapshot()).toEqual(before);
      return !isRefused;
    };

    await rollOut(packageOf(sourceOf(0), 1), { all: true });
    model.give(1, packageOf(sourceOf(0), 1), [TOP]);
    for (const { does, pick, flavour, place, places, killAt } of steps) {
      const next = model.highest() + 1;
      const version = Math.max(1, next - pick);
      if (does === "rollout") {
        const bytes = packageOf(sourceOf(flavour), version);
        const flags = places[0] === TOP ? { all: true } : { boards: places.join() };
        if (!(await command(() => rollOut(bytes, flags), model.refuses(version, bytes), killAt))) continue;
        model.give(version, bytes, places);
      } else if (does === "cancel") {
        await command(
          () => cancel(model.get(version)?.bytes ?? packageOf(START, version), model.has(version)),
          false,
          killAt,
        );
        model.get(version)?.places.clear();
      } else if (does === "pack") {
        await pack.run([here.at("app.js")], {
          version: "next",
          "key-file": here.at("key"),
          output: here.at(pathAt(place)),
        });
        model.give(next, packageOf(sourceOf(0), next), [place]);
      } else {
        const bytes = packageOf(sourceOf("by hand"), next);
        const target = does === "link" && `served/kept-${next}.bin`;
        // The owner's own `cp` through a link would overwrite the target.
        if (target || fs.lstatSync(here.at(pathAt(place)), { throwIfNoEntry: false })?.isSymbolicLink()) {
          fs.rmSync(here.at(pathAt(place)), { force: true });
        }
        here.write(target || pathAt(place), bytes);
        fs.mkdirSync(here.at("served", place), { recursive: true });
        if (target) fs.symlinkSync(`${place && "../"}kept-${next}.bin`, here.at(pathAt(place)));
        model.give(next, bytes, [place]);
        owned.push({ bytes, target });
        // Any command takes it in, such as a cancel of what was never given.
        await takeIn();
      }
      check();
    }
  };

  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 12 }), async (steps) => {
      const here = createServed();
      await runRow(steps, here).finally(here.remove);
    }),
    { seed: 22, numRuns: 200 },
  );
  expect(Math.min(...Object.values(outcomes))).toBeGreaterThan(20);
});

test("a folder that cannot be written holds up neither the others nor a cancel, and a cancel gives to nobody first", async () => {
  const here = createServed();
  vi.spyOn(console, "log").mockImplementation(() => {});
  vi.spyOn(process.stderr, "write").mockImplementation(() => true);
  here.write("app.pkg", packageOf(START, 2));
  const rollOut = (flags) =>
    rollout.run([here.at("app.pkg"), here.at("served")], { reports: here.at("reports"), ...flags });
  const rename = fs.renameSync;
  const tried = [];
  vi.spyOn(fs, "renameSync").mockImplementation((from, to) => {
    if (!to.endsWith("/b/app.pkg")) return rename(from, to);
    tried.push(to);
    throw new Error("no room");
  });
  const holders = () => BOARDS.filter((board) => here.read(`served/${board}/app.pkg`));
  await expect(rollOut({ boards: "a,b,c" })).rejects.toThrow(/cannot write .*no room/);
  expect(holders()).toEqual(["a", "c"]);
  await rollOut({ cancel: true });
  expect([holders(), tried.length]).toEqual([[], 1]);
  here.remove();
});
