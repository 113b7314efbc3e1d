import { TFTPC_BUFFER_OVERFLOW } from "../constants.js";
import { DISK_FULL, failure } from "../errors.js";

/** Refuses `size` bytes if `where` has room for fewer. A size that is not known yet passes. */
export const demandRoom = (size: number | undefined, capacity: number, where: string): void => {
  if (size && size > capacity) {
    throw failure(size + " bytes do not fit in " + capacity + " bytes of " + where, TFTPC_BUFFER_OVERFLOW, DISK_FULL);
  }
};

/** What a Storage file takes beyond its size: a header, and padding. */
export const STORAGE_OVERHEAD = 40;
