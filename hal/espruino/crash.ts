import type { CrashListener } from "../hal.js";

/** A listener silences Espruino's own report, so this prints it. What was typed at the console is no crash. */
const report = (listener: CrashListener, error: unknown): void => {
  const stack = (error ? (error as Error).stack : "") || "";
  console.log(("Uncaught " + error + "\n" + stack).trim());
  if (!stack.includes("at REPL")) listener(error);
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
  if (!(process["#onuncaughtException"] || []).length) process.removeAllListeners("uncaughtException");
};
