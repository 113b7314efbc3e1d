// The hidden folder with a name's ledger and a copy of each of its packages. See docs/formats.md.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import { inherit, ROLLOUT_FOLDER, syncDirectory } from "../files.js";
import { InputError, LIMITS, onFile, readBytes } from "../input.js";
import { faultOf, type Package, unseal } from "../release/seal.js";
import { decodeLedger, encodeLedger, type StoredLedger } from "./ledger-file.js";
import { EVERYONE, type Ledger, type Release } from "./ledger.js";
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
      fs.renameSync(partialPath(site), path);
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

/** Moves something that is no package out of the way, and returns where it is now. */
export const setAside = (site: Site, path: string): string => {
  const to = join(storeOf(site), `aside-${randomBytes(6).toString("hex")}`);
  onFile(`move ${path}`, () => fs.renameSync(path, to));
  return to;
};

/** Empty files beside a kept package, by which a ledger that is lost can be made again. */
const marksOf = (site: Site, release: Release): Record<"all" | "cancelled", string> => ({
  all: keptPath(site, release) + ".all",
  cancelled: keptPath(site, release) + ".cancelled",
});

export const writeLedger = (site: Site, stored: StoredLedger): void => {
  writeWhole(site, ledgerPath(site), encodeLedger(stored), { isLasting: true });
  const mark = (path: string, holds: boolean): void => {
    if (holds === fs.existsSync(path)) return;
    onFile(`write ${path}`, () => (holds ? fs.writeFileSync(path, "") : fs.rmSync(path)));
  };
  for (const release of stored.ledger) {
    mark(marksOf(site, release).cancelled, release.isCancelled);
    mark(marksOf(site, release).all, release.givenTo.has(EVERYONE));
  }
};

const ledgerFromKept = (site: Site): Ledger => {
  const paths = fs
    .readdirSync(storeOf(site))
    .filter((name) => KEPT_NAME.test(name))
    .map((name) => join(storeOf(site), name));
  const ledger = paths.flatMap((path) => {
    const found = readWhole(path);
    if (!found) return [];
    const release = newRelease(found);
    const marks = marksOf(site, release);
    const isCancelled = fs.existsSync(marks.cancelled);
    const givenTo = new Set(!isCancelled && fs.existsSync(marks.all) ? [EVERYONE] : []);
    return { ...release, isCancelled, givenTo, givenAt: fs.statSync(path).mtimeMs };
  });
  return ledger.sort((a, b) => a.givenAt - b.givenAt);
};

/** `writtenAt` is unset if the ledger is missing. It is then made from the kept packages, if there are any. */
export const readLedger = (site: Site): StoredLedger & { writtenAt?: number } => {
  const path = ledgerPath(site);
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats) return { ledger: fs.existsSync(storeOf(site)) ? ledgerFromKept(site) : [], isSettled: true };
  return { ...decodeLedger(readBytes(path, LIMITS.ledger).toString(), path), writtenAt: stats.mtimeMs };
};
