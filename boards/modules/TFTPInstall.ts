// Loaded by TFTPUpdate for `setup`, and for each step of a fetch.
import { type Steps, STEPS } from "../../src/update/steps.js";

export { setup } from "../../src/update/setup.js";
export { demandIdleAndReady } from "../../src/update/steps.js";
export { demandReady } from "../../src/update/vet.js";

/** Large blocks take 8 KB of the C stack, which smaller chips do not have. */
const hasLargeStack = /^ESP32|^LINUX/.test(process.env.BOARD);

export const take: Steps["take"] = (step, fetch) => STEPS[step](fetch, hasLargeStack);
