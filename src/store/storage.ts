import { toBinary } from "#platform";
import type { Storage } from "../../hal/hal.js";
import { demand, failure } from "../errors.js";
import type { Sink, Source } from "../types.js";
import { demandRoom, STORAGE_OVERHEAD } from "./capacity.js";
import { type Crc, createChunkedSource } from "./storage-file.js";

/** Storage cuts longer names without a word. */
const MAX_NAME = 28;

const demandName = (name: string): void =>
  demand(name && typeof name === "string" && name.length <= MAX_NAME, "Storage name: it must have 1 to 28 characters");

/** Storage needs a file's size before its first byte. `expected` serves where the server gives none. */
export const createStorageSink = (storage: Storage, name: string, expected?: number): Sink => {
  demandName(name);
  let size: number | undefined;
  let written = 0;
  return {
    open(announced) {
      size = announced || expected;
      // A write that does not fit would compact, and a power cut during that can wipe every file.
      demandRoom(size, Math.max(storage.getStats().freeBytes - STORAGE_OVERHEAD, 0), "free Storage");
    },
    write(data, offset) {
      if (!data.length) return;
      if (!size) throw failure("the server gave no size, and Storage needs one: pass it to storageSink");
      written = offset + data.length;
      demandRoom(written, size, "the Storage file");
      storage.write(name, data, offset, size);
      if (storage.read(name, offset, data.length) !== toBinary(data, 0, data.length)) {
        throw failure("Storage does not hold what was written");
      }
    },
    commit() {
      if (written !== (size || 0)) throw failure("got " + written + " bytes, not " + size);
      // Storage has no empty files.
      if (!written) storage.erase(name);
      written = 0;
    },
    abort() {
      if (written) storage.erase(name);
      written = 0;
    },
  };
};

export const createStorageSource = (storage: Storage, name: string, crc: Crc): Source => {
  demandName(name);
  const file = storage.read(name);
  const chunked = !file && createChunkedSource(storage, name, crc);
  if (chunked) return chunked;
  demand(file, "Storage name: there is no file " + name);
  // Looked up for each block, because compaction moves files.
  return { size: file!.length, read: (offset, length) => storage.read(name, offset, length) || "" };
};
