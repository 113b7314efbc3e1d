// The digest of a package's contents.
import type { Binary, Sha256 } from "../../hal/hal.js";
import { failure } from "../errors.js";
import type { FlashWriter } from "../store/flash-writer.js";
import { EBADMSG } from "./package.js";

/** Espruino hashes only what is in RAM at once, so the digest is a chain of hashes over chunks of this size. */
export const CHUNK_SIZE = 512;

/** How much is read from flash at a time to be checked. Each call costs a board as much as a hash. */
export const READ_SIZE = 4 * CHUNK_SIZE;

/** Takes the contents in pieces of any size, and after the last returns their digest. */
export const createDigester = (sha256: Sha256): ((bytes: Binary, isLast?: boolean) => Binary) => {
  /** The digest so far, and then as much of the next chunk as has come. */
  let input = "";
  let room = CHUNK_SIZE;
  return (bytes, isLast) => {
    const total = bytes.length;
    let at = 0;
    do {
      const length = total - at < room ? total - at : room;
      input += bytes.substr(at, length);
      at += length;
      room -= length;
      if (!room || (isLast && room < CHUNK_SIZE)) {
        input = sha256(input);
        room = CHUNK_SIZE;
      }
    } while (at < total);
    return input;
  };
};

/** Takes the contents in pieces of any size, and throws at the last unless they match `digest`. */
export const createDigestChecker = (sha256: Sha256, digest: Binary): FlashWriter => {
  const add = createDigester(sha256);
  return (bytes, isLast) => {
    const soFar = add(bytes, isLast);
    if (isLast && soFar !== digest) throw failure("the package's contents do not match its digest", EBADMSG);
  };
};
