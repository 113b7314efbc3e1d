// A file of `Storage.open`. It is a row of chunks, each a file whose name ends in its number, and a blank byte ends it.
import type { Binary } from "../../../../hal/hal.js";
import type { Engine } from "../engine.js";
import { HEADER_SIZE, NAME_SIZE, type SimulatedStorage } from "../storage.js";
import type { PipeOptions, Streams } from "./streams.js";

const BLANK = "\xff";
const MAX_CHUNKS = 255;

export interface FlashFiles {
  files: SimulatedStorage;
  pageSize: number;
  /** Calls the flash, and throws what it throws as an error of the realm. */
  access<Value>(action: () => Value): Value;
}

export const createStorageFileClass = (
  { realm, demand }: Engine,
  streams: Streams,
  { files, pageSize, access }: FlashFiles,
): new (name: string, mode: string) => object => {
  const chunkSize = pageSize - HEADER_SIZE;

  class StorageFile {
    #mode?: string;
    /** From the start of the whole file. */
    #position = 0;

    constructor(
      public name: string,
      mode: string,
    ) {
      demand(["r", "w", "a"].includes(mode), `Invalid mode ${JSON.stringify(mode)}`);
      if (mode === "w") this.erase();
      if (mode === "a") this.#position = this.getLength();
      this.#mode = mode;
    }

    #chunkAt(position: number): string {
      return this.name.slice(0, NAME_SIZE - 1) + String.fromCharCode(1 + Math.floor(position / chunkSize));
    }

    /** As far as the end of that chunk. Empty at the end of the file. */
    #textAt(position: number): Binary {
      return (access(() => files.read(this.#chunkAt(position), position % chunkSize)) ?? "").split(BLANK)[0];
    }

    /** `lengthIn` says how much of the text so far is wanted, or is negative to have more of it. */
    #take(lengthIn: (text: Binary) => number): Binary | undefined {
      demand(this.#mode === "r", "Can't read in this mode");
      let text = "";
      for (let more; lengthIn(text) < 0 && (more = this.#textAt(this.#position + text.length));) text += more;
      if (lengthIn(text) >= 0) text = text.slice(0, lengthIn(text));
      this.#position += text.length;
      return text || undefined;
    }

    read(length = 0): Binary | undefined {
      return this.#take((text) => (text.length < length ? -1 : Math.max(length, 0)));
    }

    readLine(): Binary | undefined {
      return this.#take((text) => text.indexOf("\n") + 1 || -1);
    }

    getLength(): number {
      let start = 0;
      while (access(() => files.read(this.#chunkAt(start), chunkSize - 1) ?? BLANK) !== BLANK) start += chunkSize;
      return start + this.#textAt(start).length;
    }

    write(data: unknown): void {
      demand(this.#mode === "w" || this.#mode === "a", "Can't write in this mode");
      const text = `${data}`;
      if (!text) return;
      const room = chunkSize - (this.#position % chunkSize);
      const isNew = access(() => !files.addressOf(this.#chunkAt(this.#position)));
      // One call fills a chunk that is there, and makes one more at most.
      if (!isNew) this.#put(text.slice(0, room));
      if (isNew || text.length >= room) this.#put(isNew ? text : text.slice(room));
    }

    #put(text: Binary): void {
      demand(this.#position < MAX_CHUNKS * chunkSize, "File too big!");
      access(() => files.write(this.#chunkAt(this.#position), text, this.#position % chunkSize, chunkSize, true));
      this.#position += text.length;
    }

    erase(): void {
      for (let start = 0; access(() => files.addressOf(this.#chunkAt(start))); start += chunkSize)
        access(() => files.erase(this.#chunkAt(start)));
      this.#position = 0;
      this.#mode = undefined;
    }

    pipe(destination: object, options?: PipeOptions): void {
      streams.pipe(this, destination, options);
    }
  }
  return realm.adopt(StorageFile);
};
