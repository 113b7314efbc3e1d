// The digest of a package's contents.
import type { Binary, Sha256 } from "../../hal/hal.js";
import { failure } from "../errors.js";
import type { FlashWriter } from "../store/flash-writer.js";
import { CHUNK_SIZE, EBADMSG } from "./package.js";
import { inSlices, type Job } from "./target.js";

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

const demandDigest = (job: Job, digest: Binary): void => {
  if (digest !== job.header.digest) throw failure("the package's contents do not match its digest", EBADMSG);
};

/** Takes the contents in pieces of any size, and throws at the last unless they match the job's header. */
export const createDigestChecker = (job: Job): FlashWriter => {
  const add = createDigester(job.sha256);
  return (bytes, isLast) => {
    const soFar = add(bytes, isLast);
    if (isLast) demandDigest(job, soFar);
  };
};

/**
 * Rejects unless the stored contents match the job's header. `readChunk` is called for each chunk in turn. Whole chunks
 * need no copies, for each of which a board with scattered memory would first collect its garbage.
 */
export const checkStoredDigest = (job: Job, readChunk: (offset: number) => Binary): Promise<void> => {
  const sha256 = job.sha256;
  const size = job.header.size;
  let digest = "";
  let offset = 0;
  return inSlices(job, () => {
    digest = sha256([digest, readChunk(offset)]);
    offset += CHUNK_SIZE;
    return offset < size;
  }).then(() => demandDigest(job, digest));
};
