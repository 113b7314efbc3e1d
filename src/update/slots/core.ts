// The loader that this board has, as the modules above it see it.
import { log, requireLoader } from "#system";
import type { Binary } from "../../../hal/hal.js";
import { type Core, describeFault, type State } from "./device.js";
import { save as saveTo } from "./state.js";

export const core = requireLoader() as Core;
export const device = core.device;

/** Makes `changes` all at once, or throws and makes none. Not the loader's own: the first one cannot shorten an error. */
export const save = (changes: Partial<State>): void => saveTo(device, changes);

/** Flash that fails is no reason to stop the application or the agent. */
export const tryToSave = (write: () => unknown): void => {
  try {
    write();
  } catch (error) {
    log("cannot record this boot: " + error);
  }
};

/** Sets `State.error`, which outlasts the boot. */
export const saveFault = (version: number, reason: string, place?: string): void => {
  const error = describeFault(version, reason) + (place || "");
  if (error !== device.state.error) tryToSave(() => save({ error }));
};

export const crcOf = (bytes: Binary): number => device.board.system.CRC32(bytes);
