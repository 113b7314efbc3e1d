// The consoles that a stranger could reach.

const isRemote = (device: string | null): boolean => /Telnet|Bluetooth/.test("" + device);

/**
 * A forced console does not move to whoever connects, by Bluetooth either. Any `setConsole` of the application's frees
 * it again, and this leaves it wherever that has put it, which may be nowhere.
 */
export const pinConsole = (): void => {
  const device = E.getConsole();
  if (!isRemote(device)) E.setConsole(device, { force: true });
};

/** Bluetooth itself is the application's. */
export const closeConsoles = (): void => {
  if (process.env.MODULES.includes("TelnetServer")) require("TelnetServer").setOptions({ mode: "off" });
  if (isRemote(E.getConsole())) E.setConsole("Serial1");
  pinConsole();
};
