// The sink that takes a part of a package.
import { toBinary } from "#platform";
import type { Binary } from "../../../hal/hal.js";
import { failure, OPTION_REFUSED } from "../../errors.js";
import type { ClientOptions, Sink } from "../../types.js";

export interface Part {
  from: number;
  to: number;
  /** For the client, in place of the caller's. */
  options?: Partial<ClientOptions>;
  /** Takes the part's bytes in order, and may return a promise. Without it they are kept. */
  take?(bytes: Binary, isLast?: boolean): unknown;
  /** Set where nothing may follow the part. Otherwise the transfer is broken off at its end. */
  endsPackage?: boolean;
}

/** A part, and what has become of it. Only this file writes to it. */
export interface Download extends Part {
  /** It is needed for each block, and so is paged in once. */
  cut: typeof toBinary;
  kept: Binary;
  /** How far into the package the transfer came. The package may end early, or with `endsPackage` late. */
  reached: number;
  /** The package's size, if the server gave one. */
  size?: number;
  /** The transfer was broken off on purpose, so its failure is none. */
  hasEnough?: boolean;
}

const breakOff = (download: Download): never => {
  download.hasEnough = true;
  // The code with which clients end a probe, which servers do not log as a fault.
  throw failure("read enough", undefined, OPTION_REFUSED);
};

function open(this: Download, size: number | undefined): void {
  this.size = size;
}

function write(this: Download, data: Uint8Array, offset: number): unknown {
  const end = offset + data.length;
  this.reached = end;
  if (this.endsPackage && end > this.to) breakOff(this);
  const from = offset > this.from ? offset : this.from;
  const to = end < this.to ? end : this.to;
  const bytes = to > from ? this.cut(data, from - offset, to - from) : "";
  if (!this.take) this.kept += bytes;
  const taken = bytes && this.take && this.take(bytes, to === this.to);
  // While `take` is still at work, that is left to the next block. A promise that did it might never be handled.
  if (end >= this.to && !this.endsPackage && !taken) breakOff(this);
  return taken;
}

export const createDownload = (part: Part): Download & Sink =>
  Object.assign(part, { cut: toBinary, kept: "", reached: 0, open, write });
