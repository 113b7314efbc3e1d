type Listener = (error: unknown) => void;

/** A listener silences Espruino's own report, so this prints it. What was typed at the console is no crash. */
const report = (listener: Listener, error: unknown): void => {
  const stack = (error ? (error as Error).stack : "") || "";
  console.log(("Uncaught " + error + "\n" + stack).trim());
  if (!stack.includes("at REPL")) listener(error);
};

/** Reports exceptions that nobody catches. It returns what `offCrash` takes. */
export const onCrash = (listener: Listener): Listener => {
  const handle = report.bind(undefined, listener);
  process.on("uncaughtException", handle);
  return handle;
};

export const offCrash = (handle: Listener): void => {
  process.removeListener("uncaughtException", handle);
  // An empty list of listeners goes on silencing Espruino, and keeps it from saving the error.
  if (!(process["#onuncaughtException"] || []).length) process.removeAllListeners("uncaughtException");
};
