// Gets a part of a package.
import { toBinary } from "#platform";
import type { Binary } from "../../hal/hal.js";
import { failure, OPTION_REFUSED } from "../errors.js";
import type { Client } from "../types.js";

export interface Part {
  from: number;
  to: number;
  /** Takes the part's bytes in order, and may return a promise. */
  take(bytes: Binary, isLast: boolean): unknown;
  /** Set where nothing may follow the part. Otherwise the transfer is broken off at its end. */
  isTail?: boolean;
}

export interface Download {
  /** How far into the package the transfer came. */
  reached: number;
  /** The package's size, if the server gave one. */
  size?: number;
}

/** Resolves also if the package ends early, or with `isTail` late: see `reached`. `pulse` is called for each block. */
export const download = (client: Client, file: string, part: Part, pulse: () => void): Promise<Download> => {
  const result: Download = { reached: 0 };
  let hasEnough = false;

  const breakOff = (): never => {
    hasEnough = true;
    // The code with which clients end a probe, which servers do not log as a fault.
    throw failure("read enough", undefined, OPTION_REFUSED);
  };

  const write = (data: Uint8Array, offset: number): unknown => {
    pulse();
    const end = offset + data.length;
    result.reached = end;
    if (part.isTail && end > part.to) breakOff();
    const from = offset > part.from ? offset : part.from;
    const to = end < part.to ? end : part.to;
    const taken = to > from ? part.take(toBinary(data, from - offset, to - from), to === part.to) : undefined;
    return end >= part.to && !part.isTail ? Promise.resolve(taken).then(breakOff) : taken;
  };

  return client.get(file, "octet", { open: (size) => void (result.size = size), write }).then(
    () => result,
    (error) => {
      if (!hasEnough) throw error;
      return result;
    },
  );
};
