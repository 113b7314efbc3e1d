// One served folder may hold several products under one name, each in a folder that looks like a board's. They are told
// apart by their packages' board names.
import fs from "node:fs";
import { unseal } from "../release/seal.js";
import type { Ledger } from "./ledger.js";
import { type Site, startOf } from "./places.js";
import { keptPath } from "./store.js";

/** What the header of the package at `path` claims. Unset if there is no package. */
export const claimsOf = (path: string): { kind: number; version: number; board: string } | undefined => {
  try {
    return fs.statSync(path).isFile() ? unseal(startOf(path), path) : undefined;
  } catch {
    return undefined;
  }
};

/** Whether a release of that board name has been rolled out under the site's name. */
export const hasProduct = (site: Site, ledger: Ledger, board: string): boolean =>
  ledger.some((release) => claimsOf(keptPath(site, release))?.board === board);
