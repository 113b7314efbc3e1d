// A file that `Storage.open` has made. It lies in chunks of one size, each named by the file and a byte that counts from 1.
// The last chunk is blank from where the file ends, and later writes go there.
import type { Binary, Storage } from "../../hal/hal.js";
import { failure } from "../errors.js";
import type { Source } from "../types.js";

const BLANK = "\xff";
/** The chunk's number takes the place of a 28th character. */
const MAX_NAME = 27;

export type Crc = (bytes: Binary) => number;

/** Nothing if there is no such file. */
export const createChunkedSource = (storage: Storage, name: string, crc: Crc): Source | undefined => {
  // Looked up each time, because compaction moves files. None of this copies a chunk into RAM.
  const part = (index: number, offset: number, length: number): Binary =>
    storage.read(name.substr(0, MAX_NAME) + String.fromCharCode(index + 1), offset, length) || "";
  const chunkSize = part(0, 0, 0).length;
  if (!chunkSize) return;

  let size = 0;
  for (let index = 0, chunk; (chunk = part(index, 0, 0)); index++) {
    if (chunk.length !== chunkSize) throw failure(name + " has chunks of different sizes");
    const isFull = chunk[chunkSize - 1] !== BLANK;
    size += isFull ? chunkSize : chunk.indexOf(BLANK);
    if (!isFull) break;
  }

  const checksum = (): number => {
    let sum = 0;
    for (let at = 0; at < size; at += chunkSize)
      sum = crc(sum + " " + crc(part(at / chunkSize, 0, Math.min(chunkSize, size - at))));
    return sum;
  };
  const sumAtStart = checksum();

  return {
    size,
    read(offset, length) {
      let bytes = "";
      for (let at = offset; at < offset + length; at += chunkSize - (at % chunkSize))
        bytes += part(Math.floor(at / chunkSize), at % chunkSize, offset + length - at);
      // Nobody takes a file for complete without its last bytes, so this one check covers all before them.
      if (offset + length >= size && checksum() !== sumAtStart)
        throw failure(name + " changed while it was being sent");
      return bytes;
    },
  };
};
