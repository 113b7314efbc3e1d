type Listeners = { "#onkill"?: (() => void)[] };

/**
 * A full reset, through the bootloader. Neither kind of `reboot` runs the application's `E.on("kill")` handlers, and
 * `emit` would only queue them, so they are called here.
 */
export const restart = (): void => {
  for (const handler of ([] as (() => void)[]).concat((E as Listeners)["#onkill"] || [])) {
    try {
      handler();
    } catch (error) {
      console.log("Uncaught " + error);
    }
  }
  // On an ESP32 that has joined a network, `E.reboot` prints a crash dump first.
  (typeof ESP32 === "undefined" ? E : ESP32).reboot();
};

/** Whether this start of the interpreter is for the file that `load` was given, which Espruino runs by itself. */
export const isLoadingFile = (): boolean => typeof __FILE__ !== "undefined";
