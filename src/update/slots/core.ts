// The loader that this board has, as the modules above it see it.
import { requireLoader } from "#system";
import type { Binary } from "../../../hal/hal.js";
import type { Core, State } from "./device.js";
import { save as saveTo } from "./state.js";

export const core = requireLoader() as Core;
export const device = core.device;

/** Makes `changes` all at once, or throws and makes none. Not the loader's own: the first one cannot shorten an error. */
export const save = (changes: Partial<State>): void => saveTo(device, changes);

export const crcOf = (bytes: Binary): number => device.board.system.CRC32(bytes);
