// Which version numbers have been used, for `pack` and `rollout`.
import fs from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { InputError } from "../input.js";
import { SERIAL_NAME } from "../server/reports.js";
import { EVERYONE, highestVersion, type Ledger, objectionTo, type Release } from "./ledger.js";
import { pathAt, placesIn, replacedPathAt, type Site } from "./places.js";
import { claimsOf, hasProduct } from "./products.js";
import { readLedger, storeOf } from "./store.js";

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

/**
 * Unset unless `path` is at the top of a folder that has a ledger for its name, or in a board's folder there. `board` is
 * the board name of the package that is to go there.
 */
export const placeInRollout = (path: string, board: string): { site: Site; place: string } | undefined => {
  const [folder, name] = [dirname(resolve(path)), basename(path)];
  if (hasLedger({ folder, name })) return { site: { folder, name, board }, place: EVERYONE };
  const [site, place] = [{ folder: dirname(folder), name, board }, basename(folder)];
  if (!SERIAL_NAME.test(place) || !hasLedger(site)) return undefined;
  const isProductsFolder = place === board || claimsOf(path)?.board === board;
  return isProductsFolder && !hasProduct(site, readLedger(site).ledger, board) ? undefined : { site, place };
};

/** The highest version that a roll-out without a ledger has left beside `path`, or 0. */
export const highestVersionBeside = (path: string, kind: number): number => {
  const site = { folder: dirname(path), name: basename(path) };
  return placesIn(site)
    .flatMap((place) => [claimsOf(pathAt(site, place)), claimsOf(replacedPathAt(site, place))])
    .reduce((highest, found) => Math.max(highest, found?.kind === kind ? found.version : 0), 0);
};

/** The highest version of the roll-out that keeps the package at `path`, or 0 if none does. */
export const highestVersionAround = (path: string, kind: number): number => {
  const store = dirname(resolve(path));
  const site = { folder: dirname(dirname(store)), name: basename(store, ".d") };
  return storeOf(site) === store ? highestVersion(readLedger(site).ledger, kind) : 0;
};
