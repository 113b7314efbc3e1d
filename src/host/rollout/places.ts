// What lies under one name in a served folder, at its top and in the boards' folders.
import { createHash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { LONG_HEADER_SIZE } from "../../update/package/header.js";
import { onFile } from "../input.js";
import { SERIAL_NAME } from "../server/reports.js";
import { EVERYONE } from "./ledger.js";

/** A folder that a server serves, and a package's name in it. */
export interface Site {
  folder: string;
  name: string;
  /** The board name of the package that the command is about. */
  board?: string;
}

export interface Found {
  path: string;
  /** Of the name itself, which may be a symbolic link. */
  stats: fs.Stats;
  /** What its id would be as a package. Unset if it leads to no file. */
  id?: string;
  changedAt: number;
}

export const pathAt = ({ folder, name }: Site, place: string): string => join(folder, place, name);

/** Where the `rollout` that had no ledger kept the package which a copy replaced. */
export const replacedPathAt = ({ folder, name }: Site, place: string): string =>
  join(folder, place, `.${name}.replaced`);

/** The header names the contents, so it and the size tell one package from another. */
export const idOf = (bytes: Buffer, size = bytes.length): string =>
  createHash("sha256").update(`${size} `).update(bytes.subarray(0, LONG_HEADER_SIZE)).digest("hex").slice(0, 32);

export const startOf = (path: string): Buffer => {
  const start = Buffer.alloc(LONG_HEADER_SIZE);
  const descriptor = fs.openSync(path, "r");
  try {
    return start.subarray(0, fs.readSync(descriptor, start));
  } finally {
    fs.closeSync(descriptor);
  }
};

/** Unset if nothing has that name. */
export const lookAt = (path: string): Found | undefined =>
  onFile(`read ${path}`, () => {
    const stats = fs.lstatSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    const file = stats.isSymbolicLink() && fs.existsSync(path) ? fs.statSync(path) : stats;
    const id = file.isFile() ? idOf(startOf(path), file.size) : undefined;
    return { path, stats, id, changedAt: Math.max(stats.ctimeMs, file.ctimeMs) };
  });

const mayEnter = (path: string): boolean => {
  try {
    fs.accessSync(path, fs.constants.X_OK);
    return true;
  } catch {
    return false;
  }
};

/** The top comes first. A link to a folder is no place, since a change there would be one elsewhere too. */
export const placesIn = ({ folder }: Site): string[] => {
  const entries = onFile(`read ${folder}`, () => fs.readdirSync(folder, { withFileTypes: true }));
  const boards = entries.filter((entry) => entry.isDirectory() && SERIAL_NAME.test(entry.name));
  return [EVERYONE, ...boards.map(({ name }) => name).filter((name) => mayEnter(join(folder, name)))];
};
