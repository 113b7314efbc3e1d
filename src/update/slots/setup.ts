// Reserves the slots and installs the loader: the only Storage writes that the updater ever makes.
import { TFTPC_BUFFER_OVERFLOW } from "../../constants.js";
import { demandCount, EINVAL, failure } from "../../errors.js";
import { STORAGE_OVERHEAD } from "../../store/capacity.js";
import { MAX_SECONDS, type SetupOptions } from "../types.js";
import { BOOT_FILE, bootCode, LOADER_MODULE, runLoader, spareCode, spareFiles } from "./boot-files.js";
import { core, device, save } from "./core.js";
import { DEFAULT_SLOT_SIZE, FORMAT, type Label, LABEL_SIZE, MAX_SLOT_SIZE, slotOffset, SLOTS_FILE } from "./layout.js";

/** The spare boot file is written only with new slots, and so by cable: a cut in a Storage write can wipe a board. */
export const setUpSlots = (options: SetupOptions, wantsSpare?: boolean): void => {
  const board = device.board;
  const storage = board.storage;
  demandCount("slotSize", options && options.slotSize, 1, MAX_SLOT_SIZE);
  demandCount("trialSeconds", options.trialSeconds ?? 1, 1, MAX_SECONDS);
  // The loader kicks the watchdog once a second.
  demandCount("watchdogSeconds", options.watchdogSeconds ?? 2, 2, MAX_SECONDS);

  const stored = storage.read(BOOT_FILE);
  // Storage fills a file that a power cut left unfinished with 0xFF.
  if (stored && !stored.includes('require("TFTPBoot").boot()') && !stored.endsWith("\xff")) {
    throw failure(`the loader needs the file ${BOOT_FILE}: move that code to .bootcde`, EINVAL);
  }
  if (!storage.read(SLOTS_FILE)) core.load(device);

  const label: Label = {
    format: FORMAT,
    page: board.flash.getPage(board.locate(LOADER_MODULE))!.length,
    slot: (options.slotSize + 3) & ~3,
  };
  const present = device.label ? device.label.slot : label.slot;
  // Programs that name the default size also run on boards to which `upload` has given more.
  if (label.slot === DEFAULT_SLOT_SIZE ? present < label.slot : present !== label.slot) {
    throw failure(`the slots have ${present} bytes: erase ${SLOTS_FILE} to start over`, EINVAL);
  }

  const hasSpare = spareFiles().some((name) => storage.read(name) === spareCode());
  const hasLoader = stored ? stored === bootCode() || stored === runLoader() : hasSpare && device.label;
  const spareFile = wantsSpare && !hasSpare && !device.label && spareFiles().find((name) => !storage.read(name));
  const files: { name: string; text: string; size: number }[] = [];
  const add = (name: string, text: string, size?: number): unknown =>
    files.push({ name, text, size: size || text.length });
  if (!device.label) add(SLOTS_FILE, JSON.stringify(label).padEnd(LABEL_SIZE), slotOffset(label, 2));
  if (!hasLoader) add(BOOT_FILE, bootCode());
  if (spareFile) add(spareFile, spareCode());

  const needed = files.reduce((sum, file) => sum + file.size + STORAGE_OVERHEAD, 0);
  const room = storage.getStats();
  // A write that does not fit would compact, and a power cut during that can wipe every file.
  if (needed > room.freeBytes) {
    const remedy = needed > room.freeBytes + room.trashBytes ? "use a smaller slotSize" : "run Storage.compact() first";
    const message = `no room in Storage: ${needed} bytes are needed and ${room.freeBytes} are free; ${remedy}`;
    throw failure(message, TFTPC_BUFFER_OVERFLOW);
  }
  files.forEach((file) => {
    storage.write(file.name, file.text, 0, file.size);
    if (storage.read(file.name, 0, file.text.length) !== file.text)
      throw failure("Storage does not hold what was written");
  });
  if (!device.label) core.load(device);

  const state = device.state;
  if (state.trialSeconds !== options.trialSeconds || state.watchdogSeconds !== options.watchdogSeconds) {
    save({ trialSeconds: options.trialSeconds, watchdogSeconds: options.watchdogSeconds });
  }
};
