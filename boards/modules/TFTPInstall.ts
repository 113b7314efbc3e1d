// Loaded by TFTPUpdate for `setup`, and for each step of a fetch.
import { type Steps, STEPS } from "../../src/update/steps.js";

export { setup } from "../../src/update/setup.js";
export { demandIdleAndReady } from "../../src/update/steps.js";
export { demandReady } from "../../src/update/vet.js";

/** Variable blocks, beside this module: the client, a buffer for large blocks, and the copies of one. */
const ROOM_FOR_LARGE_BLOCKS = 1300;

// Large blocks take 8 KB of the C stack, which smaller chips do not have.
const canTakeLargeBlocks = (): boolean =>
  /^ESP32|^LINUX/.test(process.env.BOARD) && process.memory().free > ROOM_FOR_LARGE_BLOCKS;

export const take: Steps["take"] = (step, fetch) => STEPS[step](fetch, canTakeLargeBlocks);
