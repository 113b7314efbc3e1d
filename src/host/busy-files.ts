// Windows, and a network share, refuse to replace or remove a file for as long as someone is reading it.
import fs from "node:fs";
import { dirname } from "node:path";

// In milliseconds.
const PATIENCE = 10_000;
const PAUSE = 50;

/** Shared by refusals in a row, so that a fleet's folders that can never be written do not each take it all. */
let waited = 0;

const mayBeBusy = (path: string, error: unknown): boolean => {
  if (!["EPERM", "EACCES", "EBUSY"].includes((error as NodeJS.ErrnoException).code ?? "")) return false;
  try {
    fs.accessSync(dirname(path), fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
};

/** Repeats `change`, which replaces or removes `path`. It blocks the process meanwhile, so it is not for a server. */
export const whenFree = (path: string, change: () => void): void => {
  for (; ; waited += PAUSE) {
    try {
      change();
      waited = 0;
      return;
    } catch (error) {
      if (waited >= PATIENCE || !mayBeBusy(path, error)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PAUSE);
    }
  }
};
