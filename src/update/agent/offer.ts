// What the agent remembers of a package whose first block it has seen. The block itself would take five times the memory.
import { hasContentKey } from "../fetch/vet.js";
import { HEADER_SIZE, isForKey } from "../package/header.js";
import type { Job } from "../package/job.js";
import { crcOf } from "../slots/core.js";

export interface Offer {
  /** A 16-bit number that tells it from other packages. */
  id: number;
  version: number;
  board: string;
  /** The running release passes a look whatever the keys, so these say whether it was made for them. */
  fitsKey: boolean;
  fitsContentKey: boolean;
}

export const offerOf = (job: Job, key: string): Offer => ({
  id: crcOf(job.start.substr(0, HEADER_SIZE)) % 0xffff,
  version: job.header.version,
  board: job.header.board,
  fitsKey: isForKey(job.sha256, key, job.start),
  fitsContentKey: hasContentKey(job),
});
