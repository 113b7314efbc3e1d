// The client's half of RFC 2347, 2348, 2349 and 7440.
import { TFTP_BLOCK_SIZE, TFTPC_UNKNOWN_FAILURE } from "../constants.js";
import { failure, MAX_COUNT, OPTION_REFUSED } from "../errors.js";
import type { Binary } from "../types.js";
import type { Terms } from "./machine.js";
import { MIN_BLOCK_SIZE, upToNul } from "./wire.js";

/** `timeout` is in seconds, and `utimeout`, which is tftpd-hpa's, in microseconds. */
type Name = "blksize" | "windowsize" | "tsize" | "timeout" | "utimeout";

/** An option as a request has it. Without a value it is not asked for. */
export const option = (name: Name, value: number | undefined): Binary => (value == null ? "" : `${name}\0${value}\0`);

/** Each value that `oack` gives for `name`. Searching by name keeps oddness elsewhere in it from mattering. */
export const valuesIn = (oack: Binary, name: Name): Binary[] =>
  ("\0" + oack.slice(2).toLowerCase())
    .split("\0" + name + "\0")
    .slice(1)
    .map(upToNul);

/**
 * The terms that `oack` grants; "" stands for a server that sent none. Throws if they go beyond
 * `maxBlock` or `maxWindow`. The server's `tsize` is read only with `wantsSize`.
 */
export const readTerms = (oack: Binary, maxBlock: number, maxWindow: number, wantsSize: boolean): Terms => {
  const granted = (name: Name, least: number, limit: number): number | undefined => {
    const values = valuesIn(oack, name);
    if (!values.length) return;
    // Not unary plus: Espruino reads a leading zero as octal.
    const number = /^\d+$/.test(values[0]) ? parseFloat(values[0]) : NaN;
    if (number >= least && number <= limit && values.every((value) => value === values[0])) return number;
    const text = values.join().replace(/[^ -~]/g, "?");
    const message = `the server's ${name} is "${text}", not ${least} to ${limit}; try the plain option`;
    throw failure(message, TFTPC_UNKNOWN_FAILURE, OPTION_REFUSED);
  };

  const blockSize = granted("blksize", MIN_BLOCK_SIZE, maxBlock) || TFTP_BLOCK_SIZE;
  if (blockSize > maxBlock) {
    throw failure(`server won't grant blksize ${maxBlock}; use one that does`, TFTPC_UNKNOWN_FAILURE, OPTION_REFUSED);
  }
  return {
    blockSize,
    windowSize: granted("windowsize", 1, maxWindow) || 1,
    // Some servers say 0 when they do not know.
    fileSize: (wantsSize && granted("tsize", 0, MAX_COUNT)) || undefined,
  };
};
