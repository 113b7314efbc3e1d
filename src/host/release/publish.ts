// Packages as files, which a server may be handing out at this moment.
import { existsSync, mkdirSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { fileSink } from "../files.js";
import { causeOf, FileError, LIMITS, readBytes } from "../input.js";
import { type Package, unseal } from "./seal.js";

export const readPackage = (path: string): Package => unseal(readBytes(path, LIMITS.firmware), path);

export const isSameFile = (a: string, b: string): boolean => {
  const [first, second] = [a, b].map((path) => existsSync(path) && statSync(path));
  return Boolean(first && second && first.dev === second.dev && first.ino === second.ino);
};

/** Replaces the file whole. */
export const publish = async (path: string, bytes: Buffer): Promise<void> => {
  const sink = fileSink(path);
  try {
    mkdirSync(dirname(path), { recursive: true });
    sink.open!(bytes.length);
    sink.write(bytes, 0);
    await sink.commit!();
  } catch (error) {
    sink.abort!();
    throw new FileError(`cannot write ${path}: ${causeOf(error)}`);
  }
};
