// What an application update and a firmware update have in common.
import type { Binary, Sha256 } from "../../../hal/hal.js";
import { failure } from "../../errors.js";
import type { FetchResult } from "../types.js";
import { tagOf } from "./cipher.js";
import { DIGEST_AT, EBADMSG, ENCRYPTED_FORMAT, type Header } from "./header.js";

/** A package on its way in, and what there is to take it in with. */
export interface Job {
  sha256: Sha256;
  header: Header;
  /** The package's first bytes: its header, and in format 1 an ESP32 image's own header too. */
  start: Binary;
  /** Whether it was made for the board's keys. The release that is running passes even if not. */
  fitsKey: boolean;
  fitsContentKey: boolean;
  contentKey?: string;
  /** The agent looks after this board, and is expected in the release too. */
  forAgent?: { hasOnlyRoute(slot: number): boolean };
  /** The CRC of the application in its slot, from `verify` on. */
  storedCrc?: number;
  /** The first word of a firmware image, which is kept out of flash until `activate`. */
  heldBack?: Binary;
}

/** Does a little of a long task, and says whether there is more. It throws on a fault. */
export type Work = () => boolean;

/** One kind of package. Its steps come in this order, and it keeps nothing between them. */
export interface Installer {
  /** Returns a result or throws if the header, which may be forged, settles the matter. It writes nothing. */
  judge(job: Job): FetchResult | undefined;
  /** Makes room for a genuine package, and returns what takes its contents. */
  prepare(job: Job): (bytes: Binary, isLast?: boolean) => void;
  /** Checks what the next boot would run. */
  verify(job: Job): Work;
  /** Makes it the next to boot. */
  activate(job: Job): FetchResult;
}

/** Throws unless the header vouches for plain contents with this digest. */
export const demandDigest = (job: Job, digest: Binary): void => {
  if (job.header.format === ENCRYPTED_FORMAT) {
    digest = tagOf(job.sha256, job.contentKey!, job.start.substr(0, DIGEST_AT), digest);
  }
  if (digest !== job.header.digest) throw failure("the package's contents do not match its digest", EBADMSG);
};
