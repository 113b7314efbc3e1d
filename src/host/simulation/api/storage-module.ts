// `require("Storage")`, over the files in flash.
import type { Binary } from "../../../../hal/hal.js";
import { crc32 } from "../../../../hal/node/crc32.js";
import { isBuffer } from "../bytes.js";
import { type CodeLoader, isOurs } from "../code.js";
import type { Engine } from "../engine.js";
import type { Entry } from "../storage.js";
import { fromLooseJson, toLooseJson } from "./loose-json.js";
import type { Streams } from "./streams.js";
import { createStorageFileClass, type FlashFiles } from "./storage-file.js";
import { bufferOver } from "./utilities.js";

interface StorageParts extends FlashFiles {
  read: CodeLoader["read"];
}

type Pattern = RegExp | string;

/** With `sf`, only the files that `open` has made, or only the others. The first are listed by their first chunk. */
const listed = (entries: Entry[], pattern?: Pattern, sf?: boolean): Entry[] =>
  entries
    .filter(({ name, isChunk }) => (sf ?? isChunk) === isChunk && (!isChunk || name.endsWith("\x01")))
    .map((entry) => (sf ? { ...entry, name: entry.name.slice(0, -1) } : entry))
    .filter(({ name }) => !pattern || (typeof pattern === "string" ? name.includes(pattern) : name.match(pattern)));

export const createStorageModule = (engine: Engine, streams: Streams, parts: StorageParts) => {
  const { heap } = engine;
  const { files, access } = parts;
  const StorageFile = createStorageFileClass(engine, streams, parts);

  const readCode = (name: string, offset?: number, length?: number): Binary | undefined =>
    access(() => parts.read(`${name}`, offset, length));

  const read: typeof readCode = (name, offset, length) => {
    const text = readCode(name, offset, length);
    // A literal in code is copied to RAM, though its text is also in these files.
    if (text && !isOurs(`${name}`)) heap.inFlash.add(text);
    return text;
  };

  const write = (name: string, data: unknown, offset?: number, size?: number): boolean => {
    const isJson = typeof data === "object" && !isBuffer(data) && !Array.isArray(data);
    engine.demand(data !== undefined, "Can't get pointer to data to write");
    const bytes = engine.bytesOf(isJson ? JSON.stringify(data) : data);
    return access(() => (isJson ? files.write(`${name}`, bytes) : files.write(`${name}`, bytes, offset, size)));
  };

  const Storage = {
    read,
    write,
    readJSON(name: string, isQuiet?: boolean): unknown {
      const text = readCode(name);
      try {
        const value = text && fromLooseJson(text);
        if (value instanceof Object) heap.given.add(value);
        return value;
      } catch (error) {
        engine.demand(isQuiet, (error as Error).message);
      }
    },
    readArrayBuffer: (name: string) => bufferOver(engine, read(name)),
    writeJSON: (name: string, data: unknown) => write(name, toLooseJson(data)),
    erase: (name: string) => access(() => files.erase(`${name}`)),
    eraseAll: () => access(files.eraseAll),
    open: (name: string, mode: string): object => new StorageFile(`${name}`, mode),
    list: (pattern?: Pattern, filter?: { sf?: boolean }) =>
      listed(access(files.entries), pattern, filter?.sf).map(({ name }) => name),
    /** It changes whenever one of those files is written anew, or moves. */
    hash: (pattern?: Pattern) =>
      listed(access(files.entries), pattern, false).reduce(
        (hash, { name, address }) => ((hash << 1) | (hash >>> 31)) ^ address ^ crc32(engine.bytesOf(name)),
        0,
      ),
    compact: () => access(files.compact),
    optimise() {},
    getFree: () => access(files.getStats).freeBytes,
    getStats: () => access(files.getStats),
  };
  return { Storage, readCode, globals: { StorageFile } };
};
