// What a roll-out knows about one name in a served folder, and the one rule that follows from it:
// a board is offered the highest version that it has been given and that is not cancelled.
import type { Package } from "../release/seal.js";

/** A place is a board's folder, by its serial number, or the top folder, which has this name. */
export const EVERYONE = "";

export interface Release extends Pick<Package, "kind" | "version"> {
  /** Tells it from any other package. */
  id: string;
  /** The places that it has been given to. A cancel empties it. */
  givenTo: Set<string>;
  /** When it was last given to anyone, in milliseconds since 1970. */
  givenAt: number;
  isCancelled: boolean;
}

/** Every release that there has been, with the one that was first given last at the end. */
export type Ledger = Release[];

export const isGivenTo = ({ givenTo }: Release, place: string): boolean => givenTo.has(EVERYONE) || givenTo.has(place);

/** The one to offer at `place` comes first, and then each that a cancel would fall back to. */
export const candidatesFor = (ledger: Ledger, place: string): Release[] => {
  const given = ledger.filter((release) => isGivenTo(release, place)).reverse();
  // Firmware and applications count apart, so of those two the later one wins. So does the later of one number.
  const rank = ({ kind }: Release): number => (kind === given[0].kind ? 0 : 1);
  return given.toSorted((a, b) => rank(a) - rank(b) || b.version - a.version);
};

export const give = (ledger: Ledger, release: Release, places: string[], time: number): void => {
  const added = places.filter((place) => !isGivenTo(release, place));
  if (!added.length) return;
  if (!release.givenTo.size) {
    if (ledger.includes(release)) ledger.splice(ledger.indexOf(release), 1);
    ledger.push(release);
  }
  if (added.includes(EVERYONE)) release.givenTo = new Set([EVERYONE]);
  else for (const place of added) release.givenTo.add(place);
  Object.assign(release, { givenAt: time, isCancelled: false });
};

export const cancel = (release: Release): void =>
  void Object.assign(release, { givenTo: new Set(), isCancelled: true });

/** 0 if there has been none. */
export const highestVersion = (ledger: Ledger, kind: number): number =>
  ledger.reduce((highest, release) => (release.kind === kind ? Math.max(highest, release.version) : highest), 0);

/** Why `release` should not be given under its number, if there is a reason. */
export const objectionTo = (ledger: Ledger, release: Release): string | undefined => {
  const { kind, version } = release;
  const others = ledger.filter((other) => other !== release && other.kind === kind);
  const onOffer = highestVersion(
    others.filter(({ givenTo }) => givenTo.size),
    kind,
  );
  if (onOffer > version) return `version ${version} is older than version ${onOffer}, which is on offer`;
  // One that has been forced in may go on.
  const isReused = !release.givenTo.size && others.some((other) => other.version === version);
  return isReused
    ? `version ${version} has been another package, and a board that had that one would ignore this`
    : undefined;
};
