// Reading the files that people type.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { getSystemErrorMap } from "node:util";

/** A file's contents cannot be used. The message says which file, and why. */
export class InputError extends Error {}

/** A local file cannot be read or written. */
export class FileError extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** An error's cause in words, without the system call and the path that Node adds. */
export const causeOf = (error: unknown): string => {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message ?? String(error);
};

/** Runs `action`, and reports a failure as "cannot `what`". */
export const onFile = <T>(what: string, action: () => T): T => {
  try {
    return action();
  } catch (error) {
    throw new FileError(`cannot ${what}: ${causeOf(error)}`, { cause: error });
  }
};

const KIB = 1024;
export const MIB = 1024 * KIB;

/** The largest of each kind of input, in bytes. Each is far above real use. */
export const LIMITS = {
  key: 4 * KIB,
  config: MIB,
  /** Also the largest slot. */
  application: 4 * MIB,
  /** Also the largest flash, and a package of it. */
  firmware: 16 * MIB,
  ledger: 64 * MIB,
  sourceMap: 64 * MIB,
  trace: MIB,
  /** After unpacking. */
  capture: 1024 * MIB,
};

/** A package has 32 bits for its version. */
export const MAX_VERSION = 0xffffffff;

export const demandWithin = (name: string, size: number, limit: number): void => {
  if (size <= limit) return;
  const most = limit < MIB ? `${limit / KIB} KiB` : `${limit / MIB} MiB`;
  throw new InputError(`${name} is over the limit of ${most} for a file of its kind; is it the right one?`);
};

/** It never reads more than `limit`, so a device or a pipe without end is refused too. */
export const readBytes = (path: string, limit: number): Buffer => {
  const descriptor = onFile(`read ${path}`, () => openSync(path, "r"));
  try {
    const { size } = fstatSync(descriptor);
    demandWithin(path, size, limit);
    let [bytes, length] = [Buffer.allocUnsafe(size + 1), 0];
    for (let count = 1; count > 0 && length <= limit; length += count) {
      // A pipe has no size, and a file may grow.
      if (length === bytes.length) bytes = Buffer.concat([bytes], Math.min(Math.max(2 * length, 64 * KIB), limit + 1));
      count = onFile(`read ${path}`, () => readSync(descriptor, bytes, length, bytes.length - length, null));
    }
    demandWithin(path, length, limit);
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
};

/** Text here starts with ASCII, so UTF-16 shows in the first two bytes even without a byte-order mark. */
export const encodingOf = ([first, second]: Uint8Array): string => {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? "utf-16be" : "utf-8";
};

/** Decodes UTF-8 or UTF-16, and drops a byte-order mark. A legacy code page is refused, not guessed. */
export const decodeText = (bytes: Uint8Array, name: string): string => {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split("\ufffd")[0].split("\n").length;
    throw new InputError(`${name}:${line}: this is not UTF-8 text; save the file as UTF-8`);
  }
};

export const readText = (path: string, limit: number): string => decodeText(readBytes(path, limit), path);

/** Source code has LF line ends, so that one source gives one package on every system. */
export const decodeSource = (bytes: Uint8Array, name: string): string =>
  decodeText(bytes, name).replace(/\r\n?/g, "\n");
