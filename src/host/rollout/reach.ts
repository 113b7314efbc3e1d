// Signs that no board will ever ask for what a command puts on offer: a mistyped folder, or another name.
import fs from "node:fs";
import { dirname, join } from "node:path";
import { quote } from "../../../hal/node/text.js";
import { ROLLOUT_FOLDER } from "../files.js";
import type { Package } from "../release/seal.js";
import type { Reports } from "./fleet.js";
import type { Ledger } from "./ledger.js";
import type { Site } from "./places.js";
import { claimsOf } from "./products.js";
import { hasMet } from "./progress.js";
import { storeOf } from "./store.js";

/** How a board says that the last file of its list is not there. */
const MISSING_FILE = /^"(?:[^"]*\/)?([^"/]+)" at \S+ remote error 1 /;

const namesIn = (folder: string, isWanted: (entry: fs.Dirent) => boolean): string[] => {
  try {
    return fs
      .readdirSync(folder, { withFileTypes: true })
      .filter(isWanted)
      .map(({ name }) => name);
  } catch {
    return [];
  }
};

/** A first roll-out makes its folder. So does a mistyped one. */
export const doubtAboutFolder = ({ folder, name }: Site): string | undefined => {
  if (fs.existsSync(folder)) return undefined;
  const meant = namesIn(dirname(folder), (entry) => !entry.isFile())
    .map((sibling) => join(dirname(folder), sibling))
    .find((sibling) => fs.existsSync(storeOf({ folder: sibling, name })));
  const hint = meant ? `; ${name} is also rolled out in ${meant}` : "";
  return `there was no folder ${folder}, so no server has been serving it${hint}`;
};

/** Unset if a board has been seen to ask for the site's name, or nothing speaks for another. */
export const doubtAboutName = (site: Site, ledger: Ledger, found: Package, reports: Reports): string | undefined => {
  const reported = [...reports.values()];
  if (reported.some((report) => ledger.some((release) => hasMet(release, report)))) return undefined;
  const missed = reported.flatMap(({ error }) => MISSING_FILE.exec(error ?? "")?.[1] ?? []);
  if (missed.includes(site.name)) return undefined;

  const isAlike = (path: string): boolean => {
    const claims = claimsOf(path);
    return claims?.kind === found.kind && claims.board === found.board;
  };
  const served = namesIn(site.folder, (entry) => !entry.isDirectory() && !entry.name.startsWith("."));
  const rolledOut = namesIn(join(site.folder, ROLLOUT_FOLDER), (entry) => entry.name.endsWith(".d"))
    .map((store) => ({ folder: site.folder, name: store.slice(0, -".d".length) }))
    .filter((other) => namesIn(storeOf(other), () => true).some((kept) => isAlike(join(storeOf(other), kept))))
    .map(({ name }) => name);
  // A file of the site's own name is no proof: an earlier mistake may have put it there.
  const other = [...rolledOut, ...missed, ...served.filter((name) => isAlike(join(site.folder, name)))].find(
    (name) => name !== site.name,
  );
  return other && `no board is known to ask for ${site.name}; if they ask for ${quote(other)}, give that as --name`;
};
