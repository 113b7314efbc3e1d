// Counts the exceptions that nobody catches, and keeps the last. The program and its console notice nothing of that.
import { hearCrashesFirst, isCrash, offCrash, passCrashOn, printCrash, restart, stackOf } from "#system";
import type { CrashListener } from "../../../hal/hal.js";
import { crcOf, device, save, tryToSave } from "../slots/core.js";
import { MAX_REASON } from "../slots/device.js";
import { failTrial } from "../slots/trial.js";
import { placeIn } from "./place.js";

interface Exceptions {
  count: number;
  /** Of the last one. */
  words: string;
  place: string;
  /** The CRC of its stack. Finding a place takes long, and a storm is mostly one exception over and over. */
  stackCrc?: number;
}

/** Since the board last started. */
let exceptions: Exceptions | undefined;
let listener: CrashListener | undefined;

export const exceptionsSoFar = (): Readonly<Exceptions> | undefined => exceptions;

/** On a board, the errors of our own modules have no `toString`. */
const wordsOf = (error: unknown): string => {
  const text = "" + error;
  return text === "[object Object]" && (error as Error).message ? "Error: " + (error as Error).message : text;
};

const note = (error: unknown, stack: string): void => {
  const noted = (exceptions = exceptions || { count: 0, words: "", place: "" });
  noted.count++;
  try {
    noted.words = wordsOf(error).substr(0, MAX_REASON);
    const stackCrc = crcOf(stack);
    if (noted.stackCrc !== stackCrc) noted.place = placeIn(stack);
    noted.stackCrc = stackCrc;
  } catch {
    // The error's own `toString` has thrown.
    noted.words = noted.place = "";
    delete noted.stackCrc;
  }
};

/** The loader would do the same, but without the place. It is also called at each beat, in case memory ran out at first. */
export const endTrialIfThrown = (): void => {
  if (!exceptions || !device.onTrial || !device.state.staged) return;
  const changes = failTrial(device.state, "threw " + exceptions.words);
  changes.error += exceptions.place;
  tryToSave(() => save(changes));
  if (!device.state.staged) restart();
};

const onException = (error: unknown): void => {
  const stack = stackOf(error);
  if (isCrash(stack)) {
    note(error, stack);
    // The loader's listener, which would print it, comes too late.
    if (device.onTrial) printCrash(error);
    endTrialIfThrown();
  }
  passCrashOn(error);
};

/** Listening takes memory. Call it again now and then, since the application may have removed every listener. */
export const watchExceptions = (isWanted: unknown): void => {
  if (isWanted) return hearCrashesFirst((listener = listener || onException));
  if (listener) offCrash(listener);
  listener = exceptions = undefined;
};
