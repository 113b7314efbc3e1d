// Stores the ledger, and makes the folder match it. Each step is whole or not done, and all can be done again.
import fs from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { quote } from "../../../hal/node/text.js";
import { removeIfEmpty } from "../files.js";
import { FileError, InputError, onFile } from "../input.js";
import { encodeLedger } from "./ledger-file.js";
import { candidatesFor, EVERYONE, type Release } from "./ledger.js";
import { type Lock, lockFolder } from "./lock.js";
import { lookAt, pathAt, type Site } from "./places.js";
import {
  copyLink,
  dropPartial,
  keptLinkPath,
  keptPath,
  readWhole,
  removeServed,
  setAside,
  storeOf,
  writeLedger,
  writeWhole,
} from "./store.js";
import { type Occupant, type Survey, surveyFolder } from "./survey.js";

/** What has to happen at one place. Without `release`, its file goes. */
interface Change {
  place: string;
  occupant?: Occupant;
  release?: Release;
}

/** Whether `path` is a link to another place's file, and so would change with that. */
const followsAPlace = ({ folder, name }: Site, path: string): boolean => {
  const next = resolve(fs.realpathSync(dirname(path)), fs.readlinkSync(path));
  return [next, ...(fs.existsSync(path) ? [fs.realpathSync(path)] : [])].some(
    (target) => basename(target) === name && /^[\w-]*$/.test(relative(fs.realpathSync(folder), dirname(target))),
  );
};

/** Whether a change to another file would be one to this file too. */
const isShared = (site: Site, place: string, { path, stats }: Occupant): boolean =>
  stats.isSymbolicLink() ? followsAPlace(site, path) : place !== EVERYONE && stats.nlink > 1;

const planChanges = (survey: Survey, warn: (message: string) => void): Change[] => {
  const { site, ledger, occupants, foreign, bytesOf, boardNameOf } = survey;
  const lost = new Set<Release>();
  /** A cancel has to work even if the package that it would fall back to is gone. */
  const isAtHand = (release: Release): boolean => {
    if (bytesOf(release)) return true;
    if (!lost.has(release)) warn(`${keptPath(site, release)} is missing or damaged, and cannot be offered`);
    lost.add(release);
    return false;
  };
  const offerAt = (place: string): Release | undefined => candidatesFor(ledger, place).find(isAtHand);
  const forEveryone = offerAt(EVERYONE);
  const places = new Set([EVERYONE, ...occupants.keys(), ...ledger.flatMap(({ givenTo }) => [...givenTo])]);
  return [...places].flatMap((place): Change[] => {
    const [occupant, offer] = [occupants.get(place), offerAt(place)];
    // A board needs no copy of what is at the top, though one that it has may stay.
    const release = place === EVERYONE || offer !== forEveryone || occupant?.release === offer ? offer : undefined;
    if (foreign.has(place)) return [];
    if (!occupant) return release ? [{ place, release }] : [];
    // The top's package is no stand-in for one that is for other boards.
    const own = occupant.release?.givenTo.has(place) && occupant.release;
    if (own && offer && !release && boardNameOf(own) !== boardNameOf(offer)) return [];
    const isRight = occupant.release ? occupant.release === release && !isShared(site, place, occupant) : !offer;
    return isRight ? [] : [{ place, occupant, release }];
  });
};

export const demandOwnPlaces = ({ site, foreign }: Survey, places: string[]): void => {
  const place = places.find((found) => foreign.has(found));
  if (place === undefined) return;
  const product = foreign.get(place) ? `board ${quote(foreign.get(place)!)}` : "any board";
  throw new InputError(`${pathAt(site, place)} is another product's package, for ${product}: move it away first`);
};

const demandFolders = (site: Site, changes: Change[]): void => {
  for (const { place } of changes.filter(({ place, occupant }) => place !== EVERYONE && !occupant)) {
    const path = join(site.folder, place);
    if (fs.lstatSync(path, { throwIfNoEntry: false })?.isDirectory() === false) {
      throw new InputError(`${path} is a file or a link, and board ${place} needs a folder of its own there`);
    }
  }
};

const applyChange = (survey: Survey, { place, occupant, release }: Change, warn: (message: string) => void): void => {
  const { site } = survey;
  const path = pathAt(site, place);
  const isLink = occupant?.stats.isSymbolicLink();
  if (occupant && !occupant.release) {
    warn(`${path} was no whole package, and is now ${setAside(site, path)}`);
  } else if (occupant?.release && isLink && !followsAPlace(site, path)) {
    copyLink(site, path, keptLinkPath(site, occupant.release, place));
  }

  if (!release) {
    removeServed(path);
    if (place !== EVERYONE) removeIfEmpty(dirname(path));
    return;
  }
  if (!occupant) onFile(`create ${dirname(path)}`, () => fs.mkdirSync(dirname(path), { recursive: true }));
  const [link, bytes] = [keptLinkPath(site, release, place), survey.bytesOf(release)!];
  if (fs.existsSync(link) && lookAt(link)!.id === release.id && readWhole(link)) return copyLink(site, link, path);
  const like = occupant?.stats.isFile() ? occupant.stats : undefined;
  writeWhole(site, path, bytes, { like, isLasting: place === EVERYONE });
};

/** The owner may miss a package that they have put there, or wonder why it is not on offer. */
const describeDisplaced = ({ site }: Survey, changes: Change[]): string[] => {
  const paths = new Map<Release, string>();
  for (const { occupant, release } of changes) {
    const old = occupant?.isOwners && occupant.release;
    if (old && old !== release) paths.set(old, occupant.path);
  }
  return [...paths].map(([old, path]) => `${path} had version ${old.version}, which is kept as ${keptPath(site, old)}`);
};

const settle = (survey: Survey, lock: Lock, warn: (message: string) => void): void => {
  const { site, ledger } = survey;
  const changes = planChanges(survey, warn);
  const isAsStored = survey.stored === encodeLedger({ ledger, isSettled: true });
  if (!ledger.length || (isAsStored && !changes.length && !survey.leftovers.length)) return;
  demandFolders(site, changes);
  dropPartial(site);

  // Nothing is taken away before there is a lasting copy of it.
  for (const [release, bytes] of survey.brought) {
    lock.renew();
    const path = keptPath(site, release);
    const isKept = fs.existsSync(path) && bytes.equals(fs.readFileSync(path));
    if (ledger.includes(release) && !isKept) writeWhole(site, path, bytes, { isLasting: true });
  }
  for (const [path, text] of survey.notes) writeWhole(site, path, text, { isLasting: true });
  writeLedger(site, { ledger, isSettled: false });
  // A link must not be left to show what is put at another place.
  const isAtLink = ({ occupant }: Change): number => Number(!!occupant?.stats.isSymbolicLink());
  let firstError: unknown;
  for (const change of changes.toSorted((a, b) => isAtLink(b) - isAtLink(a))) {
    lock.renew();
    try {
      applyChange(survey, change, warn);
    } catch (error) {
      // One folder that cannot be written must not keep a cancelled release in all the others.
      firstError ??= error;
    }
  }
  if (firstError) throw firstError;
  for (const path of survey.leftovers) onFile(`remove ${path}`, () => fs.rmSync(path));
  writeLedger(site, { ledger, isSettled: true });
  // The first command finds nothing but the owner's files, and replacing one is what it is for.
  if (survey.stored) describeDisplaced(survey, changes).forEach((message) => warn(message));
};

/**
 * Lets `change` change the ledger, and then makes the folder match. If it throws, nothing is changed, except that a
 * command which was killed is finished.
 */
export const changeLedger = async <Result>(
  site: Site,
  warn: (message: string) => void,
  change: (survey: Survey) => Result,
): Promise<Result> => {
  const lock = await lockFolder(storeOf(site));
  let survey: Survey | undefined;
  try {
    survey = surveyFolder(site);
    const result = change(survey);
    settle(survey, lock, warn);
    return result;
  } catch (error) {
    if (survey?.isSettled === false && !(error instanceof FileError)) settle(surveyFolder(site), lock, warn);
    throw error;
  } finally {
    lock.release();
  }
};
