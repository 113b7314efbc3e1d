// A simulated board with the built modules, and an update server, on the virtual network.
import { onTestFinished } from "vitest";
import { createChip } from "../../src/host/simulation/chip.ts";
import { readBoardModules } from "../../src/host/paths.ts";
import { CLIENT_ADDRESS, memoryHandler, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { ESP32 } from "../../src/host/simulation/models.ts";
import { KEY } from "./packages.mjs";
import { createNetwork } from "./network.mjs";

/** Thrown by any step during which the power is cut. */
export class PowerCut extends Error {}

export const createRig = ({ model = ESP32, files, conditions, setup = { slotSize: 8192 }, ...options } = {}) => {
  const network = createNetwork(1, conditions);
  const served = new Map();
  network.serve({ handler: memoryHandler(served) });
  const board = createChip({
    model,
    hal: network.halAt(CLIENT_ADDRESS),
    files: { ...files, ".bootcde": "var ran = 0;", ...readBoardModules() },
    ...options,
  });
  onTestFinished(board.powerOff);
  const plain = (value) => JSON.parse(JSON.stringify(value ?? null));
  const update = () => board.evaluate('require("TFTPUpdate")');
  let stoppedBy;
  board.on("stop", (cause) => (stoppedBy = cause));

  const powered = (action) => {
    try {
      return action();
    } finally {
      // eslint-disable-next-line no-unsafe-finally -- whatever a board without power throws is of no interest
      if (stoppedBy === "power") throw new PowerCut();
    }
  };

  const rig = {
    network,
    board,
    served,
    update,
    stoppedBy: () => stoppedBy,
    status: () => ({ ran: board.evaluate("global.ran"), ...plain(update().status()) }),

    /** Powers on, follows any reboots, and returns the status. */
    boot() {
      for (let boots = 0; boots < 4; boots++) {
        stoppedBy = undefined;
        powered(board.powerOn);
        if (!stoppedBy) return rig.status();
      }
      throw new Error("the board reboots for ever");
    },

    confirm: () => powered(() => update().confirm()),

    /** Resolves to the result, or to the error's code and message. */
    async fetch(bytes, extra) {
      served.set("app.pkg", bytes);
      if (model.network === "Wifi" && board.evaluate('require("Wifi").getStatus().station') !== "connected")
        await new Promise((resolve) => board.evaluate('require("Wifi")').connect("", {}, resolve));
      let onStop;
      const outcome = await new Promise((resolve) => {
        board.on("stop", (onStop = resolve));
        update()
          .fetch({ host: SERVER_ADDRESS, file: "app.pkg", key: KEY, ...extra })
          .then(resolve, ({ code, message }) => resolve({ code, message }));
      });
      board.off("stop", onStop);
      return powered(() => plain(outcome));
    },

    /** A whole update. Returns the status after one more boot. */
    async install(bytes) {
      const result = await rig.fetch(bytes);
      if (!result.staged) throw new Error(`not staged: ${JSON.stringify(result)}`);
      rig.boot();
      rig.confirm();
      return rig.boot();
    },

    /**
     * Runs `scenario` from the present flash once for each of its flash operations, cutting the power at
     * that one, and then calls `afterCut`. Returns the number of cuts.
     */
    async cutEverywhere(scenario, afterCut) {
      const start = board.flash.bytes.slice();
      for (let cut = 0; ; cut++) {
        board.flash.bytes.set(start);
        board.flash.cutAt = board.flash.operations + cut;
        const wasCut = await scenario().then(
          () => false,
          (error) => error instanceof PowerCut || Promise.reject(error),
        );
        board.flash.cutAt = undefined;
        if (!wasCut) return cut;
        await afterCut();
      }
    },
  };

  rig.boot();
  if (setup) update().setup(setup);
  return rig;
};
