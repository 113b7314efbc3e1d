// The shape that the sender and the receiver share. On Espruino a function costs about ten variable
// blocks and a field costs one, so each machine is a single function over one record.
import type { Binary } from "../hal/hal.js";

/**
 * Takes the peer's next packet, of four bytes or more; "" to start; or nothing when the peer has been
 * silent for too long. To fail it throws. While a promise that it returns is pending, it is not called.
 */
export type Machine = (packet?: Binary) => unknown;

export const DONE = 1;
/** Done, but the peer may not know: its packets keep coming for a while. */
export const LINGER = 2;
/** This attempt is dropped for another. The transfer goes on. */
export const REPLACED = 3;
export type Outcome = typeof DONE | typeof LINGER | typeof REPLACED;

/** All that a machine knows of the world: it does no I/O. */
export interface Wire {
  blockBytes: number;
  windowBlocks: number;
  /** The file's size, where it is known in advance. */
  fileBytes?: number;
  isOver?: boolean;
  /** What takes the next event. A machine may hand over to another. */
  machine: Machine;
  /** Sends `packet` unless it is empty. Only a rise in `bytes`, the count so far, moves the deadline. */
  transmit(packet: Binary, bytes?: number): void;
  /** Without an outcome, fails the transfer and tells the peer. */
  finish(error: unknown, outcome?: Outcome): void;
}

/** Calls `next` at once, or if `result` is a promise when that has resolved. */
export const after = (result: unknown, next: () => unknown): unknown =>
  result && (result as Partial<Promise<unknown>>).then ? (result as Promise<unknown>).then(next) : next();
