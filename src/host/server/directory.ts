// The handler that serves a directory, and nothing outside it.
import fs from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { ACCESS_VIOLATION, FILE_EXISTS, FILE_NOT_FOUND } from "../../errors.js";
import { createFileSink, type FileSource, PARTIAL_NAME, ROLLOUT_FOLDER, sourceOfDescriptor } from "../files.js";
import { decodeName, encodeName } from "../names.js";
import type { Sink } from "../../types.js";
import { refusal } from "./refusal.js";
import type { Handler } from "./types.js";

export interface DirectoryOptions {
  /** True by default. */
  read?: boolean;
  /** Whether new files may be uploaded into directories that exist. */
  write?: boolean;
  /** Whether an upload may replace a file. */
  overwrite?: boolean;
  /** The only directories that may be used, absolute or relative to the root, with all below them. */
  allow?: string[];
}

export const isWithin = (directory: string, path: string): boolean => {
  const way = relative(directory, path);
  return way !== ".." && !way.startsWith(".." + sep) && !isAbsolute(way);
};

const realPathOf = (path: string): string => decodeName(fs.realpathSync.native(encodeName(path), "buffer"));

const denied = (why: string): Error => refusal(ACCESS_VIOLATION, why);

/** Boot ROMs use both kinds of slash, and mean the root by a leading one. */
const partsOf = (file: string): string[] => {
  const parts = file.split(/[/\\]/).filter((part) => part && part !== ".");
  if (parts.includes("..") || (sep === "\\" && file.includes(":"))) throw denied("the path leaves the root");
  if (!parts.length) throw refusal(FILE_NOT_FOUND, "no file name");
  return parts;
};

/** A link fails if the name is taken, where a rename would replace the file. */
const publishNew = (partial: Buffer, path: Buffer): void => {
  try {
    fs.linkSync(partial, path);
  } catch (error) {
    if (fs.lstatSync(path, { throwIfNoEntry: false })) throw error;
    // The file system has no hard links.
    fs.renameSync(partial, path);
  }
};

export const directory = (root: string, options: DirectoryOptions = {}): Handler => {
  const { read = true, write = false, overwrite = false, allow = ["."] } = options;
  const base = resolve(root);
  if (!fs.statSync(base).isDirectory()) throw new Error(`${root} is not a directory`);

  /** Follows every link in `path`. The root is looked up each time, so it may be a link that a release switches. */
  const confine = (path: string): string => {
    const [real, realBase] = [realPathOf(path), realPathOf(base)];
    const holds = (name: string): boolean =>
      fs.existsSync(resolve(base, name)) && isWithin(realPathOf(resolve(base, name)), real);
    if (!isWithin(realBase, real)) throw denied("the path leaves the root");
    const isHidden = relative(realBase, real).split(sep).includes(ROLLOUT_FOLDER);
    if (isHidden || !allow.some(holds)) throw denied("this directory is not allowed");
    return real;
  };

  const openSource = (path: string): FileSource => {
    const real = confine(path);
    if (PARTIAL_NAME.test(basename(real))) throw refusal(FILE_NOT_FOUND, "file not found");
    if (!fs.lstatSync(encodeName(real)).isFile()) throw denied("not a regular file");
    const { O_RDONLY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;
    return sourceOfDescriptor(fs.openSync(encodeName(real), O_RDONLY | O_NOFOLLOW | O_NONBLOCK), real);
  };

  const openSink = (path: string): Sink => {
    const real = join(confine(dirname(path)), basename(path));
    const old = fs.lstatSync(encodeName(real), { throwIfNoEntry: false });
    if (PARTIAL_NAME.test(basename(real)) || (old && !old.isFile())) throw denied("not a regular file");
    if (old && !overwrite) throw refusal(FILE_EXISTS, "file exists");
    return createFileSink(real, (partial) => (overwrite ? fs.renameSync : publishNew)(partial, encodeName(real)));
  };

  return ({ type, file }) => {
    if (type === "read" ? !read : !write) throw denied(type === "read" ? "reading is off" : "the server is read-only");
    const path = join(base, ...partsOf(file));
    return type === "read" ? openSource(path) : openSink(path);
  };
};
