// Reads the ledger, and adds to it what the owner has put into the folder by hand. It writes nothing.
import { LIMITS, readBytes } from "../input.js";
import type { Package } from "../release/seal.js";
import { encodeLedger } from "./ledger-file.js";
import { give, type Ledger, type Release } from "./ledger.js";
import { type Found, idOf, lookAt, pathAt, placesIn, replacedPathAt, type Site } from "./places.js";
import { keptPath, newRelease, readLedger, readWhole } from "./store.js";

/** A file at a place. Without `release` it is no package, or a damaged one. */
export interface Occupant extends Found {
  release?: Release;
  /** It was not put there by the last command, or by one before. */
  isOwners: boolean;
}

export interface Survey {
  site: Site;
  ledger: Ledger;
  /** False if a command was killed before the folder matched the ledger. */
  isSettled: boolean;
  /** The ledger's text as it is stored, if it is. */
  stored?: string;
  occupants: Map<string, Occupant>;
  /** Files of the `rollout` that had no ledger, which can go once their packages are kept. */
  leftovers: string[];
  /** The package in the ledger, or a new one that `give` adds. Its bytes are at hand from then on. */
  releaseOf(found: Package): Release;
  /** Unset if no whole copy is left. */
  bytesOf(release: Release): Buffer | undefined;
  /** The releases whose bytes have come from elsewhere than the store. */
  brought: Map<Release, Buffer>;
}

export const surveyFolder = (site: Site): Survey => {
  const { ledger, isSettled, writtenAt } = readLedger(site);
  const stored = writtenAt === undefined ? undefined : encodeLedger({ ledger, isSettled });
  const known = new Map(ledger.map((release) => [release.id, release]));
  const wasKnown = new Set(ledger);
  const brought = new Map<Release, Buffer>();
  const kept = new Map<Release, Buffer | undefined>();

  const releaseOf = (found: Package): Release => {
    const release = known.get(idOf(found.bytes)) ?? newRelease(found);
    known.set(release.id, release);
    brought.set(release, found.bytes);
    return release;
  };

  const bytesOf = (release: Release): Buffer | undefined => {
    if (!brought.has(release) && !kept.has(release)) {
      const bytes = readWhole(keptPath(site, release))?.bytes;
      kept.set(release, bytes && idOf(bytes) === release.id ? bytes : undefined);
    }
    return brought.get(release) ?? kept.get(release);
  };

  /** Only a file that has changed since the last command is read whole. */
  const identify = ({ path, id, changedAt }: Found): Release | undefined => {
    if (!id) return undefined;
    const release = known.get(id);
    const bytes = release && bytesOf(release);
    if (bytes && (changedAt < (writtenAt ?? 0) || bytes.equals(readBytes(path, LIMITS.firmware)))) return release;
    const found = readWhole(path);
    return found && releaseOf(found);
  };

  const adopt = (release: Release, place: string | undefined, time: number): void => {
    // What a killed command has not got to yet is not the owner's doing.
    const isStale = release.isCancelled || (!isSettled && wasKnown.has(release));
    if (place !== undefined && !isStale) give(ledger, release, [place], time);
    else if (!ledger.includes(release)) ledger.push(release);
  };

  const occupants = new Map<string, Occupant>();
  const leftovers: string[] = [];
  for (const place of placesIn(site)) {
    const [found, replaced] = [lookAt(pathAt(site, place)), lookAt(replacedPathAt(site, place))];
    const [release, earlier] = [found && identify(found), replaced && identify(replaced)];
    if (earlier) {
      // If it is not older, it must not come back on offer, and only its number counts.
      adopt(earlier, release && earlier.version < release.version ? place : undefined, replaced!.changedAt);
      leftovers.push(replaced!.path);
    }
    if (release) adopt(release, place, found!.changedAt);
    if (found) occupants.set(place, { ...found, release, isOwners: found.changedAt > (writtenAt ?? 0) });
  }
  return { site, ledger, isSettled, stored, occupants, leftovers, releaseOf, bytesOf, brought };
};
