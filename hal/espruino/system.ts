// `#system`: what the updater and the agent need from a board beyond the loader's `Board`. A release may carry a newer
// agent but never a newer loader, so these come with the agent. They are functions, and no object, so that they are paged.
export * from "./access-point.js";
export * from "./consoles.js";
export * from "./crash.js";
export * from "./crypto.js";
export * from "./hooks.js";
export { isLoadingFile, restart } from "./restart.js";
export * from "./station.js";
export { open, resolve } from "./udp.js";
export * from "./wifi.js";

/** An ESP32's register of why it was reset, and the two values that it has after a power-on. */
const RESET_STATE = 0x3ff48034;
const POWER_ON = 1;
const RTC_RESET = 16;

export const now = Date.now;
export const later = setTimeout;
/** Starts the interpreter anew when this event has ended, and leaves the network as it is. */
export const reload = load;

export const log = (message: string): void => console.log(message);

export const serialNumber = (): string => getSerial();

export const espruinoVersion = (): string => process.env.VERSION;

/** After a garbage collection. */
export const freeBlocks = (): number => process.memory().free;

/** The Linux build takes more memory as it needs it. */
export const missingBlocks = (needed: number): number =>
  process.env.BOARD === "LINUX" ? 0 : Math.max(needed - process.memory().free, 0);

/** Whether memory has run out since the last call. */
export const hasRunOutOfMemory = (): boolean => ("" + E.getErrorFlags()).split(",").includes("MEMORY");

/** Blocks of over 524 bytes take 8 KB of the C stack, which smaller chips do not have. */
export const hasLargeStack = (): boolean => /^ESP32|^LINUX/.test(process.env.BOARD);

/** False where the chip does not say. */
export const wasPoweredOn = (): boolean =>
  process.env.BOARD === "ESP32" && [POWER_ON, RTC_RESET].includes(peek32(RESET_STATE) & 63);

/** Where a Storage file is mapped in memory, or 0. A compaction changes that under running code. */
export const mappedAddress = (file: string): number => E.getAddressOf(require("Storage").read(file, 0, 1), true);

/** Nothing unless the file holds JSON, or the looser form that `Storage.writeJSON` writes. */
export const readJson = (file: string): unknown => require("Storage").readJSON(file, true);

export const requireLoader = (): unknown => require("TFTPBoot");

/** Like `require`, but the module's memory is free again once it is out of use. */
export const borrow = <Name extends keyof EspruinoModules>(name: Name): EspruinoModules[Name] => {
  // A module whose loading was abandoned stays cached, with no exports.
  if (Modules.getCached().includes(name) && !Object.keys(require(name)).length) Modules.removeCached(name);
  const wasLoaded = Modules.getCached().includes(name);
  const borrowed = require(name);
  if (!wasLoaded) Modules.removeCached(name);
  return borrowed;
};
