// What the agent remembers of a package whose first block it has seen. The block itself would take five times the memory.
import { HEADER_SIZE } from "../package/header.js";
import type { Job } from "../package/job.js";
import { crcOf } from "../slots/core.js";

export interface Offer extends Pick<Job, "fitsKey" | "fitsContentKey"> {
  /** A 16-bit number that tells it from other packages. */
  id: number;
  version: number;
  board: string;
}

export const offerOf = (job: Job): Offer => ({
  id: crcOf(job.start.substr(0, HEADER_SIZE)) % 0xffff,
  version: job.header.version,
  board: job.header.board,
  fitsKey: job.fitsKey,
  fitsContentKey: job.fitsContentKey,
});
