import { createStorageSink, createStorageSource } from "../../src/store/storage.js";
import type { Sink, Source } from "../../src/types.js";

export { flashSink, flashSource } from "../../src/store/flash.js";
export { memorySink } from "../../src/store/memory.js";

export const storageSink = (name: string, size?: number): Sink => createStorageSink(require("Storage"), name, size);

export const storageSource = (name: string): Source => createStorageSource(require("Storage"), name, E.CRC32);
