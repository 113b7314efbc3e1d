// What a put or a server's read sends.
import { encodeUtf8, toBinary } from "#platform";
import type { Binary } from "../../hal/hal.js";
import { demand, isCount, MAX_COUNT } from "../errors.js";
import { min } from "../math.js";
import type { Terms } from "../protocol/machine.js";
import { createEncoder } from "../protocol/netascii.js";
import type { Reader } from "../protocol/sender.js";
import type { Source } from "../types.js";

/** A string stands for its UTF-8. `name` is what a refusal calls `content`. */
export const toSource = (name: string, content: Uint8Array | string | Source): Source => {
  if (typeof content === "string" || content instanceof Uint8Array) {
    const bytes = typeof content === "string" ? encodeUtf8(content) : content;
    return { size: bytes.length, read: (offset, length) => toBinary(bytes, offset, length) };
  }
  demand(content && !!content.read && isCount(content.size, 0, MAX_COUNT), name + ": give bytes, a string or a source");
  return { size: content.size, read: content.read.bind(content) };
};

/** Reads `source` in the blocks that `terms` set. */
export const createReader = (source: Source, terms: Terms, isOctet: boolean): Reader => {
  const size = source.size;
  const read = (offset: number): Binary => {
    const length = min(terms.blockSize, size - offset);
    if (length < 1) return "";
    const bytes = source.read(offset, length);
    // A short block would end the file early, and look like success.
    if (bytes.length !== length) throw Error(`the source gave ${bytes.length} bytes at ${offset}, not ${length}`);
    return toBinary(bytes, 0, length);
  };
  return isOctet ? read : createEncoder(terms, read);
};
