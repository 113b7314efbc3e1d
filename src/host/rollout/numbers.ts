// Which version numbers have been used, for `pack` and `rollout`.
import fs from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { InputError } from "../input.js";
import { SERIAL_NAME } from "../server/reports.js";
import { unseal } from "../release/seal.js";
import { EVERYONE, highestVersion, type Ledger, objectionTo, type Release } from "./ledger.js";
import { pathAt, placesIn, replacedPathAt, type Site, startOf } from "./places.js";
import { storeOf } from "./store.js";

/** With `isForced` it only warns. */
export const demandNewNumber = (
  ledger: Ledger,
  release: Release,
  isForced: boolean,
  warn: (message: string) => void,
): void => {
  const objection = objectionTo(ledger, release);
  if (!objection) return;
  const remedy = `pack it with --version ${highestVersion(ledger, release.kind) + 1}`;
  if (!isForced) throw new InputError(`${objection}: ${remedy}, or go on with --force`);
  warn(objection);
};

const hasLedger = (site: Site): boolean => fs.existsSync(storeOf(site));

/** Unset unless `path` is at the top of a folder that has a ledger for its name, or in a board's folder there. */
export const placeInRollout = (path: string): { site: Site; place: string } | undefined => {
  const [folder, name] = [dirname(resolve(path)), basename(path)];
  if (hasLedger({ folder, name })) return { site: { folder, name }, place: EVERYONE };
  const site = { folder: dirname(folder), name };
  return SERIAL_NAME.test(basename(folder)) && hasLedger(site) ? { site, place: basename(folder) } : undefined;
};

/** The highest version that a roll-out without a ledger has left beside `path`, or 0. */
export const highestVersionBeside = (path: string, kind: number): number => {
  const site = { folder: dirname(path), name: basename(path) };
  const versionAt = (file: string): number => {
    try {
      const found = fs.statSync(file).isFile() && unseal(startOf(file), file);
      return found && found.kind === kind ? found.version : 0;
    } catch {
      return 0;
    }
  };
  return placesIn(site)
    .flatMap((place) => [pathAt(site, place), replacedPathAt(site, place)])
    .reduce((highest, file) => Math.max(highest, versionAt(file)), 0);
};
