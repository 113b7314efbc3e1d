// The Storage files through which Espruino starts the loader. The long texts are functions, so that they stay in flash.

export const LOADER_MODULE = "TFTPBoot";

/** Espruino runs this file in place of `.bootcde`, which so stays what it was: the first fallback. */
export const BOOT_FILE = ".bootrst";

/** A direct `eval` at the top level, so that the application's variables are global. Format 1 had only this. */
export const runLoader = (): string =>
  'eval((function(){try{return require("TFTPBoot").boot()}' +
  'catch(e){console.log(e);return require("Storage").read(".bootcde")}})()||"")';

/** A saved image holds the loader as it was then, with a state that is out of date. */
export const bootCode = (): string =>
  'if(require("Storage").read(".varimg")&&Modules.getCached().includes("TFTPBoot"))Modules.removeCached("TFTPBoot");' +
  runLoader();

/** `ESP32.enableBLE` and its kin erase `BOOT_FILE`, and leave these. The first that is free gets `spareCode`. */
export const spareFiles = (): string[] => [".boot3", ".boot2", ".boot1", ".boot0"];
export const spareCode = (): string => 'if(!require("Storage").read(".bootrst"))eval(require("TFTPBoot").boot()||"")';

/**
 * Until the agent has set up the slots, nothing starts the loader, and so no guard runs ahead of the application. `upload`
 * puts this into a spare file, so that even then the agent sees a `Wifi.connect` that comes before its own line.
 */
export const firstBootCode = (): string => 'if(!require("Storage").read("TFTPSlots"))require("TFTPCore").admit()';
