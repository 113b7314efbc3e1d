import type { Binary, CrashListener } from "../hal.js";

/** The interpreter's own variables. */
type Hidden = { "\xff"?: { sTrace?: string } };

const listeners = (): unknown[] => process["#onuncaughtException"] || [];

/** Espruino keeps that of a promise's unhandled rejection apart from the error. */
export const stackOf = (error: unknown): string =>
  "" + ((error && (error as Error).stack) || ((global as Hidden)["\xff"] || {}).sTrace || "");

/** What was typed at the console is no crash. */
export const isCrash = (stack: string): boolean => !stack.includes("at REPL");

/** A listener silences Espruino's own report. */
export const printCrash = (error: unknown): void => console.log(("Uncaught " + error + "\n" + stackOf(error)).trim());

const report = (listener: CrashListener, error: unknown): void => {
  printCrash(error);
  if (isCrash(stackOf(error))) listener(error);
};

/** Reports exceptions that nobody catches. It returns what `offCrash` takes. */
export const onCrash = (listener: CrashListener): CrashListener => {
  const handle = report.bind(undefined, listener);
  process.on("uncaughtException", handle);
  return handle;
};

export const offCrash = (handle: CrashListener): void => {
  process.removeListener("uncaughtException", handle);
  // An empty list of listeners goes on silencing Espruino, and keeps it from saving the error.
  if (!listeners().length) process.removeAllListeners("uncaughtException");
};

/** Puts `listener` ahead of all others, unless it is among them. It has to end with `passCrashOn`. */
export const hearCrashesFirst = (listener: CrashListener): void => {
  if (!listeners().includes(listener)) process.prependListener("uncaughtException", listener);
};

/** What the last listener throws, Espruino handles as if there were none. Only `undefined` it would drop. */
export const passCrashOn = (error: unknown): void => {
  if (listeners().length > 1) return;
  if (error !== undefined) throw error;
  printCrash(error);
};

/** The stack of the mistake that Espruino finds in `text`. That is the one way to learn how it numbers a place in flash. */
export const stackOfMistake = (text: Binary): string => {
  try {
    global.eval(text);
  } catch (error) {
    return (error as Error).stack || "";
  }
  return "";
};
