// The ledger as it is stored. See docs/formats.md.
import { createHash } from "node:crypto";
import { isCount } from "../../errors.js";
import { InputError, MAX_VERSION } from "../input.js";
import { SERIAL_NAME } from "../server/reports.js";
import { EVERYONE, type Ledger, type Release } from "./ledger.js";

const FORMAT = 1;

export interface StoredLedger {
  ledger: Ledger;
  /** False while the folder may not match it yet. */
  isSettled: boolean;
}

const checksumOf = (settled: unknown, releases: unknown): string =>
  createHash("sha256")
    .update(JSON.stringify([settled, releases]))
    .digest("hex");

export const encodeLedger = ({ ledger, isSettled }: StoredLedger): string => {
  const releases = ledger.map(({ id, kind, version, givenTo, givenAt, isCancelled }) => ({
    id,
    kind,
    version,
    givenTo: [...givenTo].sort(),
    givenAt,
    cancelled: isCancelled,
  }));
  const checksum = checksumOf(isSettled, releases);
  return JSON.stringify({ format: FORMAT, settled: isSettled, releases, checksum }, null, 1) + "\n";
};

const isPlace = (place: unknown): boolean =>
  typeof place === "string" && (place === EVERYONE || SERIAL_NAME.test(place));

/** Ids and places become paths, so a right checksum is not enough. */
const releaseOf = ({ id, kind, version, givenTo, givenAt, cancelled }: Record<string, unknown>): Release => {
  const isSound =
    typeof id === "string" &&
    /^[0-9a-f]+$/.test(id) &&
    isCount(kind, 0, 255) &&
    isCount(version, 0, MAX_VERSION) &&
    Array.isArray(givenTo) &&
    givenTo.every(isPlace) &&
    typeof givenAt === "number";
  if (!isSound) throw new Error("unsound");
  return { id, kind, version, givenTo: new Set(givenTo), givenAt, isCancelled: cancelled === true };
};

export const decodeLedger = (text: string, path: string): StoredLedger => {
  let format: unknown;
  try {
    const stored = JSON.parse(text);
    format = stored.format;
    if (format === FORMAT && stored.checksum === checksumOf(stored.settled, stored.releases)) {
      return { ledger: stored.releases.map(releaseOf), isSettled: stored.settled === true };
    }
  } catch {
    // It is damaged, as one with a wrong checksum is.
  }
  if (typeof format === "number" && format > FORMAT) {
    throw new InputError(`the ledger ${path} has format ${format}, which needs a newer espruino-tftp`);
  }
  throw new InputError(`the ledger ${path} is damaged: restore it, or delete it to have it made again from the files`);
};
