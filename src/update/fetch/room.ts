// How many variable blocks must be free on an ESP32. With fewer the work is not begun: Espruino can crash when it runs
// out. test/long/memory.test.mjs holds each figure to what is measured.
import { missingBlocks } from "#system";
import { ENOMEM, failure } from "../../errors.js";

export const ROOM_FOR_LOOK = 300;
export const ROOM_FOR_FETCH = 950;
/** Beyond that: for a key pair's verifier while the signature arrives, or for large blocks while the contents do. */
export const ROOM_FOR_MORE = 400;

export const demandBlocks = (needed: number): void => {
  const missing = missingBlocks(needed);
  if (missing) throw failure(`too little memory; free ${missing} more variable blocks`, ENOMEM);
};
