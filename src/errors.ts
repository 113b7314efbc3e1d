import { errorWith } from "#platform";
import { TFTPC_UNKNOWN_FAILURE } from "./constants.js";
import type { TftpError } from "./types.js";

// What a caller gets beside Zephyr's TFTPC_ constants: negative errnos, as Zephyr numbers them.
export { ENOMEM } from "../hal/hal.js";
export const EBUSY = -16;
export const EINVAL = -22;
export const ECANCELED = -125;

// What a peer gets in an ERROR packet. RFC 1350 and RFC 2347.
export const NOT_DEFINED = 0;
export const FILE_NOT_FOUND = 1;
export const ACCESS_VIOLATION = 2;
export const DISK_FULL = 3;
export const ILLEGAL_OPERATION = 4;
export const UNKNOWN_TRANSFER_ID = 5;
export const FILE_EXISTS = 6;
export const NO_SUCH_USER = 7;
export const OPTION_REFUSED = 8;

/** The largest size or count that is accepted: far beyond any use, and exact as a double. */
export const MAX_COUNT = 1e15;

/** An error on its way out of a transfer. A plain `Error` is one too. */
export interface Failure extends Error {
  /** For the caller. Unless it is negative, the caller gets `TFTPC_UNKNOWN_FAILURE`. */
  code?: number;
  /** For the peer. `NOT_DEFINED` by default. */
  wireCode?: number;
}

export const failure = (message: string, code?: number, wireCode?: number): Failure & TftpError =>
  Object.assign(errorWith(message), { code: code ?? TFTPC_UNKNOWN_FAILURE, wireCode });

/** Refuses an argument unless `isValid`. `fault` is its name, a colon, and what is wrong with it. */
export function demand(isValid: unknown, fault: string): asserts isValid {
  if (!isValid) throw failure("invalid " + fault, EINVAL);
}

export const isCount = (value: unknown, least: number, most: number): value is number =>
  typeof value === "number" && value === Math.floor(value) && value >= least && value <= most;

export const demandCount = (name: string, value: unknown, least: number, most: number): void =>
  demand(isCount(value, least, most), `${name}: ${value} is not a whole number from ${least} to ${most}`);
