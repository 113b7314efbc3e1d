// The hidden folder with a name's ledger and a copy of each of its packages. See docs/formats.md.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import { whenFree } from "../busy-files.js";
import { inherit, ROLLOUT_FOLDER, syncDirectory } from "../files.js";
import { InputError, LIMITS, onFile, readBytes } from "../input.js";
import { faultOf, type Package, unseal } from "../release/seal.js";
import { decodeLedger, encodeLedger, type StoredLedger } from "./ledger-file.js";
import { cancel, EVERYONE, type Ledger, type Release } from "./ledger.js";
import { idOf, type Site } from "./places.js";

const KEPT_NAME = /^\d+-[0-9a-f]{32}$/;

export const storeOf = ({ folder, name }: Site): string => resolve(folder, ROLLOUT_FOLDER, `${name}.d`);

const ledgerPath = (site: Site): string => join(storeOf(site), "ledger.json");

export const keptPath = (site: Site, { version, id }: Release): string => join(storeOf(site), `${version}-${id}`);

/** Unset unless it is a whole package. */
export const readWhole = (path: string): Package | undefined => {
  if (!fs.existsSync(path)) return undefined;
  try {
    const found = unseal(readBytes(path, LIMITS.firmware), path);
    return faultOf(found) ? undefined : found;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
};

/** One that has been given to nobody yet. */
export const newRelease = ({ bytes, kind, version }: Package): Release => ({
  id: idOf(bytes),
  kind,
  version,
  givenTo: new Set(),
  givenAt: 0,
  isCancelled: false,
});

const partialPath = (site: Site): string => join(storeOf(site), "partial");

/** Removes the unfinished file of a write that has failed, or of a command that was killed. */
export const dropPartial = (site: Site): void =>
  onFile(`remove ${partialPath(site)}`, () => fs.rmSync(partialPath(site), { force: true }));

/** Has `make` make a file in the store, and moves that to `path`. A link there is replaced, and not followed. */
const putInPlace = (site: Site, path: string, make: (partial: string) => void): void =>
  onFile(`write ${path}`, () => {
    try {
      make(partialPath(site));
      whenFree(path, () => fs.renameSync(partialPath(site), path));
    } catch (error) {
      dropPartial(site);
      throw error;
    }
  });

interface Manner {
  /** The file whose mode and owner it gets. */
  like?: fs.Stats;
  /** Waits for the disk. That would take minutes for a fleet's copies, which the next command can make again. */
  isLasting?: boolean;
}

export const writeWhole = (site: Site, path: string, bytes: Buffer | string, { like, isLasting }: Manner): void => {
  putInPlace(site, path, (partial) => {
    const descriptor = fs.openSync(partial, "wx");
    try {
      if (like) inherit(descriptor, like);
      fs.writeFileSync(descriptor, bytes);
      if (isLasting) fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  });
  if (isLasting) syncDirectory(dirname(path));
};

/** Makes a link at `to` that leads where the link at `from` does. */
export const copyLink = (site: Site, from: string, to: string): void =>
  putInPlace(site, to, (partial) => {
    const text = fs.readlinkSync(from);
    const [fromFolder, toFolder] = [from, to].map((path) => fs.realpathSync(dirname(path)));
    fs.symlinkSync(isAbsolute(text) ? text : relative(toFolder, resolve(fromFolder, text)), partial);
  });

/** Where the owner's link to a package waits while another is on offer at its place. */
export const keptLinkPath = (site: Site, release: Release, place: string): string =>
  `${keptPath(site, release)}.link${place && "."}${place}`;

export const removeServed = (path: string): void =>
  onFile(`remove ${path}`, () => whenFree(path, () => fs.rmSync(path, { force: true })));

/** Moves something that is no package out of the way, and returns where it is now. */
export const setAside = (site: Site, path: string): string => {
  const to = join(storeOf(site), `aside-${randomBytes(6).toString("hex")}`);
  onFile(`move ${path}`, () => whenFree(path, () => fs.renameSync(path, to)));
  return to;
};

/** Empty files beside a kept package, by which a ledger that is lost or out of date can be made again. */
export const marksOf = (site: Site, release: Release): Record<"all" | "cancelled", string> => ({
  all: keptPath(site, release) + ".all",
  cancelled: keptPath(site, release) + ".cancelled",
});

const mark = (path: string, holds: boolean): void => {
  if (holds === fs.existsSync(path)) return;
  onFile(`write ${path}`, () => (holds ? fs.writeFileSync(path, "") : fs.rmSync(path)));
};

export const writeLedger = (site: Site, stored: StoredLedger): void => {
  // Such a mark overrules the ledger.
  for (const release of stored.ledger) if (!release.isCancelled) mark(marksOf(site, release).cancelled, false);
  writeWhole(site, ledgerPath(site), encodeLedger(stored), { isLasting: true });
  for (const release of stored.ledger) {
    mark(marksOf(site, release).cancelled, release.isCancelled);
    mark(marksOf(site, release).all, release.givenTo.has(EVERYONE));
  }
};

/** Adds what the store shows and `ledger` lacks, as one does that is missing, restored, or could not be written. */
const catchUp = (site: Site, ledger: Ledger): void => {
  const names = new Set(fs.existsSync(storeOf(site)) ? fs.readdirSync(storeOf(site)) : []);
  const has = (path: string): boolean => names.has(basename(path));
  const listed = new Set(ledger.map((release) => basename(keptPath(site, release))));
  const later = [...names].flatMap((name) => {
    const path = join(storeOf(site), name);
    const found = KEPT_NAME.test(name) && !listed.has(name) && readWhole(path);
    if (!found) return [];
    const release = newRelease(found);
    const givenTo = new Set(has(marksOf(site, release).all) ? [EVERYONE] : []);
    return { ...release, givenTo, givenAt: fs.statSync(path).mtimeMs };
  });
  ledger.push(...later.sort((a, b) => a.givenAt - b.givenAt));
  for (const release of ledger) if (has(marksOf(site, release).cancelled)) cancel(release);
};

/** `text` and `writtenAt` are those of the ledger's file, and unset if it is missing. */
export const readLedger = (site: Site): StoredLedger & { text?: string; writtenAt?: number } => {
  const path = ledgerPath(site);
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  const text = stats && readBytes(path, LIMITS.ledger).toString();
  const stored = text === undefined ? { ledger: [], isSettled: true } : decodeLedger(text, path);
  catchUp(site, stored.ledger);
  return { ...stored, text, writtenAt: stats?.mtimeMs };
};
