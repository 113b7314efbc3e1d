import type { Board, Partition } from "../hal.js";
import { onCrash } from "./crash.js";
import { restart } from "./restart.js";

const TABLE_START = 0x8000;
const TABLE_END = 0x8c00;
const ENTRY_SIZE = 32;
const ENTRY_MAGIC = 0x50aa;

/** A Storage file starts with its size in three bytes, flags in one, and its name. */
const FILE_HEADER_SIZE = 32;
const UNUSED_SIZE = 0xffffff;
/** An ESP8266 maps its first megabyte of flash at a multiple of this. */
const ESP8266_WINDOW = 0x100000;

const name = process.env.BOARD;
const flash = require("Flash");
const storage = require("Storage");
let esp32StorageStart: number | undefined;

/** Little-endian, and below 2 ** 31. A `DataView` would leave its class in memory for good. */
const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

const partitions = (): (Partition & { isStorage: boolean })[] => {
  const found = [];
  for (let at = TABLE_START; name.startsWith("ESP32") && at < TABLE_END; at += ENTRY_SIZE) {
    const bytes = flash.read(ENTRY_SIZE, at);
    if ((wordAt(bytes, 0) & 0xffff) !== ENTRY_MAGIC) break;
    found.push({
      type: bytes[2],
      subtype: bytes[3],
      address: wordAt(bytes, 4),
      size: wordAt(bytes, 8),
      isStorage: E.toString(bytes).substr(12, 8) === "storage\0",
    });
  }
  return found;
};

/** The address of a file header at or before that of `file`. */
const firstHeader = (file: string): number | undefined => {
  // An ESP32 maps Storage wherever there is room, and its `getFree` is wrong, so only the table will do.
  if (name.startsWith("ESP32")) {
    return (esp32StorageStart =
      esp32StorageStart || (partitions().find((entry) => entry.isStorage) || { address: 0 }).address);
  }
  const mapped = E.getAddressOf(storage.read(file), true);
  if (mapped) return (name.includes("8266") ? mapped % ESP8266_WINDOW : mapped) - FILE_HEADER_SIZE;
  // The Linux build maps nothing, and all its flash is Storage.
  return (flash.getFree()[0] || {}).addr;
};

const isHeaderOf = (file: string, header: Uint8Array): boolean =>
  E.toString(header).substr(4, file.length + 1) === file + "\0";

export const espruinoBoard: Board = {
  name,
  flash,
  storage,
  system: { CRC32: E.CRC32, enableWatchdog: E.enableWatchdog, kickWatchdog: E.kickWatchdog, reboot: restart },
  setTimeout,
  partitions,
  onCrash,

  // Whatever the guess at the start, no address is returned unless the file's own header is in front of it.
  locate(file, lastAddress) {
    if (lastAddress && isHeaderOf(file, flash.read(FILE_HEADER_SIZE, lastAddress - FILE_HEADER_SIZE)))
      return lastAddress;
    let at = firstHeader(file);
    while (at && flash.getPage(at)) {
      const header = flash.read(FILE_HEADER_SIZE, at);
      const size = header[0] | (header[1] << 8) | (header[2] << 16);
      if (size === UNUSED_SIZE) break;
      at += FILE_HEADER_SIZE;
      if (isHeaderOf(file, header)) return at;
      at += (size + 3) & ~3;
    }
    throw Error("cannot find the Storage file " + file + " in flash");
  },
};
