import { createStorageSink, createStorageSource } from "../../src/store/storage";
import type { Sink, Source } from "../../src/types";

export { flashSink, flashSource } from "../../src/store/flash";
export { memorySink } from "../../src/store/memory";

export const storageSink = (name: string, size?: number): Sink => createStorageSink(require("Storage"), name, size);

export const storageSource = (name: string): Source => createStorageSource(require("Storage"), name);
