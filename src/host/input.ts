// Reading the files that people type.
import { readFileSync } from "node:fs";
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
    throw new FileError(`cannot ${what}: ${causeOf(error)}`);
  }
};

export const readBytes = (path: string): Buffer => onFile(`read ${path}`, () => readFileSync(path));

/** Text here starts with ASCII, so UTF-16 shows in the first two bytes even without a byte-order mark. */
const encodingOf = ([first, second]: Uint8Array): string => {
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

export const readText = (path: string): string => decodeText(readBytes(path), path);
