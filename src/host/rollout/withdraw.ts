// Takes a release off offer without writing a byte, for a cancel on a full disk. It needs no lock, which may be just as
// impossible to make.
import fs from "node:fs";
import type { Release } from "./ledger.js";
import { lookAt, pathAt, placesIn, type Site } from "./places.js";
import { keptPath, marksOf, removeServed, storeOf } from "./store.js";

const attempt = (action: () => unknown): void => {
  try {
    action();
  } catch {
    // Getting it off offer matters more.
  }
};

/** Says whether it was on offer. It throws if it still is. */
export const withdraw = (site: Site, release: Release): boolean => {
  const copies = placesIn(site)
    .flatMap((place) => lookAt(pathAt(site, place)) ?? [])
    .filter(({ id }) => id === release.id);
  if (!copies.length) return false;
  attempt(() => fs.mkdirSync(storeOf(site), { recursive: true }));
  let firstError: unknown;
  for (const { path, stats } of copies) {
    if (stats.isFile() && !fs.existsSync(keptPath(site, release)))
      attempt(() => fs.renameSync(path, keptPath(site, release)));
    try {
      removeServed(path);
    } catch (error) {
      firstError ??= error;
    }
  }
  attempt(() => fs.writeFileSync(marksOf(site, release).cancelled, ""));
  if (firstError) throw firstError;
  return true;
};
