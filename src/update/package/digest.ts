// The digest of a package's contents.
import type { Binary, Sha256 } from "../../../hal/hal.js";
import { CHUNK_SIZE } from "./header.js";

/** Takes the contents in pieces of any size, and after the last returns their digest. */
export const createDigester = (sha256: Sha256): ((bytes: Binary, isLast?: boolean) => Binary) => {
  let digest = "";
  let pending = "";
  return (bytes, isLast) => {
    // A whole chunk needs no copy, for which a board with scattered memory would first collect its garbage.
    if (!pending && bytes.length === CHUNK_SIZE) return (digest = sha256([digest, bytes]));
    for (let at = 0; at < bytes.length;) {
      const room = CHUNK_SIZE - pending.length;
      pending += bytes.substr(at, room);
      at += room;
      if (pending.length < CHUNK_SIZE && !isLast) break;
      digest = sha256([digest, pending]);
      pending = "";
    }
    return digest;
  };
};
