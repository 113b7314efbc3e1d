// What the agent does once, at its start. It is a module of its own, so that it takes no memory afterwards.
import type { Radio } from "../../../hal/system.js";
import { type Core, isUnderAgent, runningImage } from "../device.js";
import { FORMAT } from "../layout.js";
import type { setup } from "../setup.js";
import { beginTrial } from "../trial.js";
import type { demandReady } from "../vet.js";
import { type AgentOptions, keepOptions, readSettings, type Settings } from "./settings.js";

export interface Install {
  setup: typeof setup;
  demandReady: typeof demandReady;
}

/** Puts on record that what runs is under the agent. A trial that was begun as its only one gets more. */
const markUnderAgent = (core: Core): void => {
  const device = core.device;
  const image = runningImage(device);
  if (isUnderAgent(device) && !(device.onTrial && device.state.tried)) return;
  const marked = image && Object.assign({}, image, { agent: 1 as const });
  const changes = !marked
    ? { agent: 1 as const }
    : device.onTrial
      ? beginTrial(device.state, marked)
      : { active: marked };
  // The loader of format 1 does not write the format itself.
  core.save(device, Object.assign(changes, { format: FORMAT }));
};

/** Closes the board to the network, sets up the slots, and returns the settings. */
export const enrol = (
  core: Core,
  radio: Radio,
  install: Install,
  given: AgentOptions,
  warn: (message: string) => void,
): Settings => {
  const device = core.device;
  radio.closeAccessPoint();
  let wantsConsole: unknown = given.console;
  try {
    const read = readSettings(core, given);
    const settings = read.settings;
    wantsConsole = settings.console;
    if (device.safeMode) return settings;

    const watchdogSeconds = device.state.watchdogSeconds;
    install.setup(core, { slotSize: settings.slotSize, trialSeconds: settings.trialSeconds, watchdogSeconds }, true);
    install.demandReady(device, settings);
    markUnderAgent(core);
    try {
      keepOptions(core, read.changes, !!given.key);
    } catch (error) {
      // Safe mode would ask the wrong server, or trust the wrong key. A trial can still be turned down for that.
      const changes = read.changes;
      if (
        device.onTrial &&
        (changes.key || changes.host || changes.port || changes.file || changes.ssid || changes.password)
      )
        throw error;
      warn((error as Error).message);
    }
    return settings;
  } finally {
    // A mistake in the settings must not leave the board open.
    if (wantsConsole !== true) radio.closeConsoles();
  }
};
