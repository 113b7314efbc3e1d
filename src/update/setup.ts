// Reserves the slots and installs the loader: the only Storage writes that the updater ever makes.
import { TFTPC_BUFFER_OVERFLOW } from "../constants.js";
import { demand, EINVAL, failure, isCount } from "../errors.js";
import { STORAGE_OVERHEAD } from "../store/capacity.js";
import { FORMAT, type Label, LABEL_SIZE, slotOffset, SLOTS_FILE } from "./layout.js";
import type { Core } from "./target.js";

export interface SetupOptions {
  /** The size of the largest application. */
  slotSize: number;
  /** How long a new application has to call `confirm`. */
  trialSeconds?: number;
  /** How long it may block during its trial. */
  watchdogSeconds?: number;
}

const MAX_SLOT_SIZE = 0x400000;
const MAX_SECONDS = 86400;
const LOADER_MODULE = "TFTPBoot";

/** Espruino runs this file in place of `.bootcde`, which so stays what it was: the first fallback. */
const BOOT_FILE = ".bootrst";
/** A direct `eval` at the top level, so that the application's variables are global. */
const BOOT_CODE =
  'eval((function(){try{return require("TFTPBoot").boot()}' +
  'catch(e){console.log(e);return require("Storage").read(".bootcde")}})()||"")';

export const setup = (core: Core, options: SetupOptions): void => {
  const device = core.device;
  const board = device.board;
  const storage = board.storage;
  demand(options && isCount(options.slotSize, 1, MAX_SLOT_SIZE), "slotSize");
  demand(isCount(options.trialSeconds ?? 1, 1, MAX_SECONDS), "trialSeconds");
  // The loader kicks the watchdog once a second.
  demand(isCount(options.watchdogSeconds ?? 2, 2, MAX_SECONDS), "watchdogSeconds");

  const bootCode = storage.read(BOOT_FILE);
  // Storage fills a file that a power cut left unfinished with 0xFF.
  if (bootCode && !bootCode.includes(LOADER_MODULE) && !bootCode.endsWith("\xff")) {
    throw failure("the loader needs the file " + BOOT_FILE + ": move that code to .bootcde", EINVAL);
  }
  if (!storage.read(SLOTS_FILE)) core.load(device);

  const label: Label = {
    format: FORMAT,
    page: board.flash.getPage(board.locate(LOADER_MODULE))!.length,
    slot: (options.slotSize + 3) & ~3,
  };
  if (device.label && device.label.slot !== label.slot) {
    throw failure("the slots have " + device.label.slot + " bytes: erase " + SLOTS_FILE + " to start over", EINVAL);
  }

  const size = slotOffset(label, 2);
  const needed =
    (device.label ? 0 : size + STORAGE_OVERHEAD) + (bootCode === BOOT_CODE ? 0 : BOOT_CODE.length + STORAGE_OVERHEAD);
  const room = storage.getStats();
  // A write that does not fit would compact, and a power cut during that can wipe every file.
  if (needed > room.freeBytes) {
    const remedy = needed > room.freeBytes + room.trashBytes ? "use a smaller slotSize" : "run Storage.compact() first";
    const message =
      "no room in Storage: " + needed + " bytes are needed and " + room.freeBytes + " are free; " + remedy;
    throw failure(message, TFTPC_BUFFER_OVERFLOW);
  }

  if (!device.label) {
    storage.write(SLOTS_FILE, JSON.stringify(label).padEnd(LABEL_SIZE), 0, size);
    core.load(device);
  }
  if (bootCode !== BOOT_CODE) storage.write(BOOT_FILE, BOOT_CODE);
  if (!device.label || storage.read(BOOT_FILE) !== BOOT_CODE) throw failure("Storage does not hold what was written");

  const state = device.state;
  if (state.trialSeconds !== options.trialSeconds || state.watchdogSeconds !== options.watchdogSeconds) {
    core.save(device, { trialSeconds: options.trialSeconds, watchdogSeconds: options.watchdogSeconds });
  }
};
