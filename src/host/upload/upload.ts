// Sets a board up by cable, whatever it is doing. Nothing on it changes until it is known to be fit.
import { crc32 } from "../../../hal/node/crc32.js";
import { STORAGE_OVERHEAD } from "../../store/capacity.js";
import { BOOT_FILE, firstBootCode, spareCode, spareFiles } from "../../update/slots/boot-files.js";
import { slotOffset, SLOTS_FILE } from "../../update/slots/layout.js";
import { rankOf } from "../espruino-version.js";
import { messageOf } from "../input.js";
import { FIRST_WITH_RAW_STRINGS, spellOutRawStrings } from "../release/raw-strings.js";
import type { BoardConsole } from "./console.js";
import { encodeSettings, entriesToKeep, type Settings } from "./settings.js";

// In milliseconds.
/** Enough for a board that is booting, or for someone to press its reset button. */
const WAKE_TIME = 30_000;
const WRITE_TIME = 30_000;
/** A compaction may erase every page of Storage, and says nothing meanwhile. */
const COMPACTION_TIME = 600_000;

/** The modules use `catch` without a variable. */
const OLDEST_FIRMWARE = "2v20";
/** It moved an ESP32's Storage to where the updater expects it. */
const OLDEST_FOR_ESP32_UPDATER = "2v26";

/** An upload starts over: an application in a slot, or a saved image, would run in place of the new one. */
const STALE_FILES = [BOOT_FILE, ".bootcde", ".varimg", SLOTS_FILE];

/** Modules of earlier releases that no longer exist. */
const OLD_MODULES = "Check Enrol Fetch Firmware Guard Install Signature System".split(" ").map((name) => "TFTP" + name);

/** An ESP32 has the Storage for slots that hold a large application beside carried modules. */
export const ESP32_SLOT_SIZE = 131072;
const SETTINGS_FILE = "settings.json";
const ESP32_PAGE = 4096;

export interface Upload {
  modules: Record<string, Buffer>;
  /** A board with a key gets the updater. */
  settings: Settings;
  application: Buffer;
  /** The owner's further ones. */
  files?: Map<string, Buffer>;
  warn?(message: string): void;
}

export interface Uploaded {
  /** As the board gives it. */
  serial: string;
  stored: string[];
}

/** By name, in the order in which to store them. The boot code comes last. */
type Files = Record<string, Buffer>;

interface Plan {
  files: Files;
  /** The entries of the board's settings that are not ours. */
  kept: string[];
}

type OnProgress = (bytes: number, size: number) => void;

interface Facts {
  board: string;
  version: string;
}

const sizeOf = (files: Files, overhead: number): number =>
  Object.values(files).reduce((sum, bytes) => sum + bytes.length + overhead, 0);

/** An expression for those of the numbered boot files that hold this project's code. `S` is Storage. */
const OWN_BOOT_FILES = `${JSON.stringify(spareFiles())}.filter(function(f){return [${[spareCode(), firstBootCode()].map((code) => crc32(Buffer.from(code)))}].includes(E.CRC32(S.read(f)||""))})`;

/**
 * The boot file that an application with both the agent and Wi-Fi needs, under a name that is not `taken`.
 * @internal
 */
export const firstBootFile = (application: Buffer, taken: string[]): Files => {
  const name = spareFiles()
    .reverse()
    .find((file) => !taken.includes(file));
  const isNeeded = application.includes("TFTPAgent") && application.includes("Wifi");
  return name && isNeeded ? { [name]: Buffer.from(firstBootCode()) } : {};
};

/** Throws if the board is not fit for them. */
const planFor = async (board: BoardConsole, upload: Upload): Promise<Plan> => {
  const { modules, settings, application } = upload;
  const further = Object.fromEntries(upload.files ?? []);
  const facts = (await board.wake("{board:process.env.BOARD,version:process.env.VERSION}", WAKE_TIME)) as Facts;
  const isUpdatingEsp32 = settings.key && String(facts.board).startsWith("ESP32");
  const oldest = isUpdatingEsp32 ? OLDEST_FOR_ESP32_UPDATER : OLDEST_FIRMWARE;
  if (rankOf(facts.version) < rankOf(oldest)) {
    throw new Error(`it has Espruino ${facts.version}, and needs ${oldest} or later: flash that first`);
  }
  const others = `S.list(/^TFTP/).filter(function(f){return f!="${SLOTS_FILE}"})`;
  const replaced = `${JSON.stringify([...STALE_FILES, SETTINGS_FILE, ...Object.keys(further)])}.concat(${others})`;
  const free = `(function(S,s){return ${replaced}.reduce(function(n,f){return n+(S.read(f)||"").length},s.freeBytes+s.trashBytes)})`;
  const room = (await board.wake(`${free}(require("Storage"),require("Storage").getStats())`, WAKE_TIME)) as number;
  const foreign = `(function(S){var o=${OWN_BOOT_FILES};return S.list(/^\\.boot/).filter(function(f){return!o.includes(f)})})`;
  const taken = (await board.wake(`${foreign}(require("Storage"))`, WAKE_TIME)) as string[];
  const old = (await board.read(SETTINGS_FILE, WAKE_TIME)).toString("latin1");
  const kept = old ? entriesToKeep(old, settings) : [];
  if (!kept) upload.warn?.(`the board's ${SETTINGS_FILE} holds no object, and is replaced`);
  const filesWith = (slotSize?: number): Files => ({
    ...modules,
    [SETTINGS_FILE]: encodeSettings({ ...settings, slotSize: settings.slotSize ?? slotSize }, kept ?? []),
    ...further,
    ...firstBootFile(application, [...taken, ...Object.keys(further)]),
    ".bootcde":
      rankOf(facts.version) < rankOf(FIRST_WITH_RAW_STRINGS)
        ? Buffer.from(spellOutRawStrings(application.toString("latin1")), "latin1")
        : application,
  });
  // A page more holds the boot files.
  const forSlots = (slot: number): number => slotOffset({ format: 0, page: ESP32_PAGE, slot }, 2) + ESP32_PAGE;
  const needed =
    sizeOf(filesWith(), STORAGE_OVERHEAD) + (settings.key && settings.slotSize ? forSlots(settings.slotSize) : 0);
  if (needed > room) throw new Error(`it has room for ${room} bytes in Storage, and needs ${needed}: erase some files`);
  const hasLargeSlots = isUpdatingEsp32 && needed + forSlots(ESP32_SLOT_SIZE) <= room;
  return { files: filesWith(hasLargeSlots ? ESP32_SLOT_SIZE : undefined), kept: kept ?? [] };
};

/** Leaves an idle board with nothing that runs at boot. */
const stopApplication = async (board: BoardConsole): Promise<void> => {
  const erase = `${OWN_BOOT_FILES}.concat(${JSON.stringify(STALE_FILES)}).forEach(function(f){S.erase(f)})`;
  await board.wake(`(function(S){${erase};global.isStale=1;reset()})(require("Storage"))`, WAKE_TIME);
  // A watchdog outlives reset(). An ESP32's can be made to wait, and any other's is kicked.
  const calm = "(global.ESP32&&E.enableWatchdog(600,true),E.kickWatchdog&&setInterval(E.kickWatchdog,200),0)";
  for (let isStale: unknown = true, tries = 0; isStale; tries++) {
    if (tries === 10) throw new Error("the board does not reset");
    isStale = await board.wake(`global.isStale||${calm}`, WAKE_TIME);
  }
};

const storeFiles = async (board: BoardConsole, { files, kept }: Plan, onProgress: OnProgress): Promise<void> => {
  const size = sizeOf(files, 0);
  let stored = 0;
  onProgress(stored, size);
  const erase = (name: string): Promise<unknown> =>
    board.evaluate(`require("Storage").erase(${JSON.stringify(name)})`, WRITE_TIME);
  const store = async (name: string): Promise<void> => {
    await board.store(name, files[name], WRITE_TIME, (count) => onProgress((stored += count), size));
    const crc = await board.evaluate(`E.CRC32(require("Storage").read(${JSON.stringify(name)}))`, WRITE_TIME);
    if (crc === crc32(files[name])) return;
    await erase(name);
    throw new Error(`${name} did not arrive whole`);
  };

  // The application's own settings are nowhere else, so their file goes only as it is written anew.
  const others = Object.keys(files).filter((name) => name !== SETTINGS_FILE);
  for (const name of [...others, ...OLD_MODULES]) await erase(name);
  await board.evaluate('require("Storage").compact()', COMPACTION_TIME);
  await store(SETTINGS_FILE).catch((error: unknown) => {
    throw kept.length ? new Error(`${messageOf(error)}, and it had held {${kept.join()}}`) : error;
  });
  for (const name of others) await store(name);
};

/** The board is restarting when it resolves. */
export const uploadTo = async (board: BoardConsole, upload: Upload, onProgress: OnProgress): Promise<Uploaded> => {
  const explain = (outcome: string) => (error: unknown) => Promise.reject(new Error(`${messageOf(error)}. ${outcome}`));
  const plan = await planFor(board, upload).catch(explain("Nothing on the board was changed"));
  await stopApplication(board)
    .then(() => storeFiles(board, plan, onProgress))
    .catch(explain("The board has no application now: run upload again"));
  const serial = await board.evaluate('(setTimeout("(global.ESP32||E).reboot()",200),getSerial())', WRITE_TIME);
  board.forget();
  return { serial: String(serial), stored: Object.keys(plan.files) };
};
