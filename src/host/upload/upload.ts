// Sets a board up by cable, whatever it is doing. Nothing on it changes until it is known to be fit.
import { crc32 } from "../../../hal/node/crc32.js";
import { STORAGE_OVERHEAD } from "../../store/capacity.js";
import { BOOT_FILE, SPARE_CODE, SPARE_FILES } from "../../update/boot-files.js";
import { SLOTS_FILE } from "../../update/layout.js";
import { messageOf } from "../input.js";
import type { BoardConsole } from "./console.js";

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

export interface Upload {
  /** By name, in the order in which to store them. The boot code comes last. */
  files: Record<string, Buffer>;
  hasUpdater: boolean;
}

interface Facts {
  board: string;
  version: string;
}

const rankOf = (version: string): number => {
  const [, major = 0, minor = 0] = /^(\d+)v(\d+)/.exec(version) ?? [];
  return 1000 * Number(major) + Number(minor);
};

const demandFit = async (board: BoardConsole, { files, hasUpdater }: Upload, replaced: string): Promise<void> => {
  const facts = (await board.wake("{board:process.env.BOARD,version:process.env.VERSION}", WAKE_TIME)) as Facts;
  const oldest = hasUpdater && String(facts.board).startsWith("ESP32") ? OLDEST_FOR_ESP32_UPDATER : OLDEST_FIRMWARE;
  if (rankOf(facts.version) < rankOf(oldest)) {
    throw new Error(`it has Espruino ${facts.version}, and needs ${oldest} or later: flash that first`);
  }
  const free = `(function(S,s){return ${replaced}.reduce(function(n,f){return n+(S.read(f)||"").length},s.freeBytes+s.trashBytes)})`;
  const room = (await board.wake(`${free}(require("Storage"),require("Storage").getStats())`, WAKE_TIME)) as number;
  const needed = Object.values(files).reduce((sum, bytes) => sum + bytes.length + STORAGE_OVERHEAD, 0);
  if (needed > room) throw new Error(`it has room for ${room} bytes in Storage, and needs ${needed}: erase some files`);
};

/** Leaves an idle board with nothing that runs at boot. */
const stopApplication = async (board: BoardConsole): Promise<void> => {
  const spares = `${JSON.stringify(SPARE_FILES)}.filter(function(f){return E.CRC32(S.read(f)||"")==${crc32(Buffer.from(SPARE_CODE))}})`;
  const erase = `${spares}.concat(${JSON.stringify(STALE_FILES)}).forEach(function(f){S.erase(f)})`;
  await board.wake(`(function(S){${erase};global.isStale=1;reset()})(require("Storage"))`, WAKE_TIME);
  // A watchdog outlives reset(). An ESP32's can be made to wait, and any other's is kicked.
  const calm = "(global.ESP32&&E.enableWatchdog(600,true),E.kickWatchdog&&setInterval(E.kickWatchdog,200),0)";
  for (let isStale: unknown = true, tries = 0; isStale; tries++) {
    if (tries === 10) throw new Error("the board does not reset");
    isStale = await board.wake(`global.isStale||${calm}`, WAKE_TIME);
  }
};

const storeFiles = async (
  board: BoardConsole,
  files: Upload["files"],
  onFile: (name: string) => void,
): Promise<void> => {
  for (const name of Object.keys(files)) await board.evaluate(`require("Storage").erase("${name}")`, WRITE_TIME);
  await board.evaluate('require("Storage").compact()', COMPACTION_TIME);
  for (const [name, bytes] of Object.entries(files)) {
    onFile(name);
    await board.store(name, bytes, WRITE_TIME);
    if ((await board.evaluate(`E.CRC32(require("Storage").read("${name}"))`, WRITE_TIME)) !== crc32(bytes)) {
      await board.evaluate(`require("Storage").erase("${name}")`, WRITE_TIME);
      throw new Error(`${name} did not arrive whole`);
    }
  }
};

export const uploadTo = async (board: BoardConsole, upload: Upload, onFile: (name: string) => void): Promise<void> => {
  const explain = (outcome: string) => (error: unknown) => Promise.reject(new Error(`${messageOf(error)}. ${outcome}`));
  const replaced =
    JSON.stringify([...STALE_FILES, "settings.json"]) +
    '.concat(S.list(/^TFTP/).filter(function(f){return f!="' +
    SLOTS_FILE +
    '"}))';
  await demandFit(board, upload, replaced).catch(explain("Nothing on the board was changed"));
  await stopApplication(board)
    .then(() => storeFiles(board, upload.files, onFile))
    .catch(explain("The board has no application now: run upload again"));
  await board.evaluate('(setTimeout("(global.ESP32||E).reboot()",200),0)', WRITE_TIME);
};
