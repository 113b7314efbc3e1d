// The Storage files through which Espruino starts the loader.

export const LOADER_MODULE = "TFTPBoot";

/** Espruino runs this file in place of `.bootcde`, which so stays what it was: the first fallback. */
export const BOOT_FILE = ".bootrst";

/** A direct `eval` at the top level, so that the application's variables are global. Format 1 had only this. */
export const RUN_LOADER =
  'eval((function(){try{return require("TFTPBoot").boot()}' +
  'catch(e){console.log(e);return require("Storage").read(".bootcde")}})()||"")';

/** A saved image holds the loader as it was then, with a state that is out of date. */
export const BOOT_CODE =
  'if(require("Storage").read(".varimg")&&Modules.getCached().includes("TFTPBoot"))Modules.removeCached("TFTPBoot");' +
  RUN_LOADER;

/** `ESP32.enableBLE` and its kin erase `BOOT_FILE`, and leave these. The first that is free gets `SPARE_CODE`. */
export const spareFiles = (): string[] => [".boot3", ".boot2", ".boot1", ".boot0"];
export const SPARE_CODE = 'if(!require("Storage").read(".bootrst"))eval(require("TFTPBoot").boot()||"")';
