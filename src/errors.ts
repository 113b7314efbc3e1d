import type { TftpError } from "./types.js";

export const EBUSY = -16;
export const EINVAL = -22;
export const ECANCELED = -125;

/** The largest size or count that is accepted: far beyond any use, and exact as a double. */
export const MAX_COUNT = 1e15;

/** An error on its way out: the caller gets `code`, by default -3, and the peer `wireCode`, by default 0. */
export interface Failure extends TftpError {
  wireCode?: number;
}

export const failure = (message: string, code?: number, wireCode?: number): Failure =>
  Object.assign(Error(message), { code: code!, wireCode });

/** Refuses the argument called `name` unless it is `valid`. */
export const demand = (valid: unknown, name: string): void => {
  if (!valid) throw failure("invalid " + name, EINVAL);
};

export const isCount = (value: unknown, least: number, most: number): boolean =>
  value === Math.floor(value as number) && (value as number) >= least && (value as number) <= most;

export const isString = (value: unknown): value is string => typeof value === "string";
