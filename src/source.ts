import { toBinary } from "#platform";
import type { Binary } from "../hal/hal.js";
import { failure } from "./errors.js";
import type { Wire } from "./machine.js";
import type { Reader } from "./sender.js";
import type { Source } from "./types.js";

export type Content = Source | Uint8Array | Binary;

/** Reads the first `size` bytes of `content` in the blocks that `wire` has agreed on. */
export const readerOf =
  (wire: Wire, content: Content, size: number): Reader =>
  (offset) => {
    const length = Math.min(wire.blockBytes, size - offset);
    if (length < 1) return "";
    if (!(content as Partial<Source>).read) return toBinary(content as Uint8Array | Binary, offset, length);
    const bytes = (content as Source).read(offset, length);
    // A short block would end the file early, and look like success.
    if (bytes.length !== length) throw failure("short read");
    return toBinary(bytes, 0, length);
  };
