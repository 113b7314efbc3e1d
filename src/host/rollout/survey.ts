// Reads the ledger, and adds to it what the owner has put into the folder by hand. It writes nothing.
import { LIMITS, readBytes } from "../input.js";
import { obtain } from "../release/maps.js";
import { type Package, unseal } from "../release/seal.js";
import { EVERYONE, give, type Ledger, type Release } from "./ledger.js";
import { type Found, idOf, lookAt, pathAt, placesIn, replacedPathAt, type Site } from "./places.js";
import { claimsOf, hasProduct } from "./products.js";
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
  /** The places that hold another product's package, with its board name. Those are left alone. */
  foreign: Map<string, string>;
  /** Files of the `rollout` that had no ledger, which can go once their packages are kept. */
  leftovers: string[];
  /** The package in the ledger, or a new one that `give` adds. Its bytes are at hand from then on. */
  releaseOf(found: Package): Release;
  /** Unset if no whole copy is left. */
  bytesOf(release: Release): Buffer | undefined;
  /** Unset if no whole copy is left. */
  boardNameOf(release: Release): string | undefined;
  /** More files for the store, by their paths. */
  notes: Map<string, string>;
  /** The releases whose bytes have come from elsewhere than the store. */
  brought: Map<Release, Buffer>;
}

export const surveyFolder = (site: Site): Survey => {
  const { ledger, isSettled, text: stored, writtenAt } = readLedger(site);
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

  const boardNameOf = (release: Release): string | undefined => {
    const bytes = bytesOf(release);
    return bytes && unseal(bytes, site.name).board;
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

  const isOwnProduct = new Map([site.board, claimsOf(pathAt(site, EVERYONE))?.board].map((board) => [board, true]));
  const foreignNameOf = ({ path, id }: Found): string | undefined => {
    const board = id && !known.has(id) ? claimsOf(path)?.board : undefined;
    if (board === undefined || obtain(isOwnProduct, board, () => hasProduct(site, ledger, board))) return undefined;
    return board;
  };

  const occupants = new Map<string, Occupant>();
  const foreign = new Map<string, string>();
  const leftovers: string[] = [];
  for (const place of placesIn(site)) {
    const [found, replaced] = [lookAt(pathAt(site, place)), lookAt(replacedPathAt(site, place))];
    const foreignName = found && foreignNameOf(found);
    if (foreignName !== undefined) {
      foreign.set(place, foreignName);
      continue;
    }
    const [release, earlier] = [found && identify(found), replaced && identify(replaced)];
    if (earlier) {
      // If it is not older, it must not come back on offer, and only its number counts.
      adopt(earlier, release && earlier.version < release.version ? place : undefined, replaced!.changedAt);
      leftovers.push(replaced!.path);
    }
    if (release) adopt(release, place, found!.changedAt);
    if (found) occupants.set(place, { ...found, release, isOwners: found.changedAt > (writtenAt ?? 0) });
  }
  return {
    site,
    ledger,
    isSettled,
    stored,
    occupants,
    foreign,
    leftovers,
    releaseOf,
    bytesOf,
    boardNameOf,
    notes: new Map(),
    brought,
  };
};
