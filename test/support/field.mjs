// A board that is left alone: the public simulated board, with the chip inside it and a check for leaks.
import { expect, onTestFinished } from "vitest";
import { assembleBoard } from "../../src/host/simulation/board.ts";
import { createLedger, NOTHING_HELD } from "./ledger.mjs";
import { KEY, packageOf } from "./packages.mjs";

export const MINUTE = 60;
export const HOUR = 3600;
export const START = 'require("TFTPAgent").start();';

/** An application that is well until `sicken` is called, and from then on runs `fault` at every boot. */
export const sickly = (fault) => `if (require("Storage").read("sick")) { ${fault} } else { ${START} }`;

export const createField = ({ conditions, builtModules, ...options } = {}) => {
  const network = createLedger(options.seed ?? 1, conditions);
  const { board, chip } = assembleBoard(network, { key: KEY, ...options }, builtModules);
  const stops = [];
  chip.on("stop", (cause) => stops.push(cause));

  const field = Object.assign(board, {
    network,
    chip,
    stops,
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

  onTestFinished(async () => {
    board.setPower(false);
    await board.run(HOUR);
    expect(network.held()).toEqual(NOTHING_HELD);
  });
  return field;
};
