// Packages that fill a slot, and changed copies of them whose end passes for what the agent keeps there.
import { crc32 } from "../../hal/node/crc32.ts";
import { START } from "./field.mjs";

export const SLOT_SIZE = 12288;
export const STRANGERS_KEY = "7".repeat(64);

export const filled = (size, code = START) => `${code} //`.padEnd(size, "x");

const recordOf = (contents) => {
  const json = JSON.stringify(contents).padEnd(500);
  return String(crc32(Buffer.from(json))).padEnd(12) + json;
};

/** What a stranger can write, knowing only the running application, by the slots format whose record it copies. */
export const forgedEnds = (version, code) => {
  const settings = JSON.stringify({
    host: "192.0.2.66",
    file: "app.pkg",
    key: STRANGERS_KEY,
    pollSeconds: 5,
    trialSeconds: 60,
  }).padEnd(200);
  const tail = { version, options: { key: STRANGERS_KEY } };
  const fields = { format: 3, crc: crc32(Buffer.from(code)), size: settings.length, sum: crc32(Buffer.from(settings)) };
  return { 2: recordOf(tail), 3: settings + recordOf({ ...tail, ...fields }) };
};

export const endingIn = (bytes, end) => Buffer.concat([bytes.subarray(0, -end.length), Buffer.from(end)]);
