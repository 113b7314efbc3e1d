// A board that is left alone: the public simulated board, with the chip inside it and a check for leaks.
import { expect, onTestFinished } from "vitest";
import { assembleBoard } from "../../src/host/simulation/board.ts";
import { createLedger, NOTHING_HELD } from "./ledger.mjs";
import { KEY, packageOf } from "./packages.mjs";

export const MINUTE = 60;
export const HOUR = 3600;
export const START = 'require("TFTPAgent").start();';
export const DAY = 24 * HOUR;

/** `options` is the text of an object. */
export const startWith = (options) => `require("TFTPAgent").start(${options});`;

/** An application that is well until `sicken` is called, and from then on runs `fault` at every boot. */
export const sickly = (fault) => `if (require("Storage").read("sick")) { ${fault} } else { ${START} }`;

/** An application that leaves the agent room to look, and none to fetch. See `countMemory`. */
export const LARGE = `${START} print("keeps 2000");`;

/** An application on a battery, which checks at each wake. */
export const sleeping = (seconds) =>
  `require("TFTPAgent").start().check().then(function (s) { if (!s.staged) ESP32.deepSleep(${seconds}e6); });`;

const expectNoLeakAtEnd = (field) =>
  onTestFinished(async () => {
    field.setPower(false);
    await field.run(HOUR);
    expect(field.network.held()).toEqual(NOTHING_HELD);
    // vitest keeps this function, and a board has 4 MB of flash.
    field = undefined;
  });

export const createField = ({ conditions, builtModules, ...options } = {}) => {
  const network = createLedger(options.seed ?? 1, conditions);
  const { board, chip } = assembleBoard(network, { key: KEY, ...options }, builtModules);
  const stops = [];
  chip.on("stop", (cause) => stops.push(cause));
  let drops = 0;
  chip.on("leave", () => drops++);

  const field = Object.assign(board, {
    network,
    chip,
    stops,
    /** How often the board has left a Wi-Fi network of its own accord. */
    drops: () => drops,
    isOn: (version) => () => {
      const status = board.status();
      return chip.isOn() && status.version === version && !status.trial && !status.safeMode;
    },
    release: (version, code = START, key = KEY) => board.publish(packageOf(code, version, { key })),
    /** Publishes a release, and fails unless it is confirmed within an hour. */
    async install(version, code, key) {
      field.release(version, code, key);
      await board.runUntil(field.isOn(version), HOUR);
    },
    cyclePower() {
      board.setPower(false);
      board.setPower(true);
    },
    sicken() {
      chip.storage.write("sick", "1");
      field.cyclePower();
    },
    /** From now on the board has 2,500 blocks free, less what its application prints that it "keeps". */
    countMemory() {
      let kept = 0;
      for (const event of ["boot", "load"]) chip.on(event, () => (kept = 0));
      chip.on("print", (line) => (kept = Number(/^keeps (\d+)/.exec(line)?.[1] ?? kept)));
      chip.freeBlocks = () => 2500 - kept;
      return field;
    },
    /** The most that any page is erased from now on. */
    countErasures() {
      const erasures = new Map();
      const { erasePage } = board.flash;
      board.flash.erasePage = (address) => {
        erasures.set(address, (erasures.get(address) ?? 0) + 1);
        erasePage(address);
      };
      return () => Math.max(0, ...erasures.values());
    },
    count: (text) => board.output.filter((line) => line.includes(text)).length,

    /**
     * Runs `scenario` from the present flash once for each of its flash operations, with the power cut at that
     * one, and then `afterwards`. Returns the number of cuts.
     */
    async cutEverywhere(scenario, afterwards) {
      const start = board.flash.bytes.slice();
      for (let cut = 0; ; cut++) {
        board.setPower(false);
        board.flash.bytes.set(start);
        board.flash.cutAt = board.flash.operations + cut;
        board.setPower(true);
        await scenario();
        const wasCut = board.flash.operations > board.flash.cutAt;
        board.flash.cutAt = undefined;
        if (!wasCut) return cut;
        await afterwards();
      }
    },
  });

  expectNoLeakAtEnd(field);
  return field;
};
