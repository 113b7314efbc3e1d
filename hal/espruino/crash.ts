/** A listener silences Espruino's own report, so this prints it. What was typed at the console is no crash. */
export const reportCrash = (listener: (error: unknown) => void, error: unknown): void => {
  const stack = (error ? (error as Error).stack : "") || "";
  console.log(("Uncaught " + error + "\n" + stack).trim());
  if (!stack.includes("at REPL")) listener(error);
};

/** Reports exceptions that nobody catches, until the function that it returns is called. */
export const onCrash = (listener: (error: unknown) => void): (() => void) => {
  const report = (error: unknown): void => reportCrash(listener, error);
  process.on("uncaughtException", report);
  return () => {
    process.removeListener("uncaughtException", report);
    // An empty list of listeners goes on silencing Espruino, and keeps it from saving the error.
    if (!(process["#onuncaughtException"] || []).length) process.removeAllListeners("uncaughtException");
  };
};
