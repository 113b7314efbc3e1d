// Does a job again whenever one of its files is saved.
import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../input.js";
import { Findings } from "../release/findings.js";
import { warn } from "./command.js";

/** In milliseconds. Looking is simple, and sees a file that an editor has replaced, and one on a network drive. */
const INTERVAL = 200;
/** After a mistake the job is run this often, since the mend may be a file that it has never read. */
const RETRY_INTERVAL = 1000;

const stampOf = (path: string): string => {
  try {
    const { ino, size, mtimeMs } = statSync(path);
    return [ino, size, mtimeMs].join();
  } catch {
    return "missing";
  }
};

/** Never ends. `job` names each file before it reads it. A failure is printed once, and waits for its mend. */
export const watch = async (job: (onRead: (path: string) => void) => Promise<void>): Promise<never> => {
  let lastFailure: string | undefined;
  for (;;) {
    const stamps = new Map<string, string>();
    try {
      await job((path) => stamps.set(path, stamps.get(path) ?? stampOf(path)));
      lastFailure = undefined;
      while ([...stamps].every(([path, stamp]) => stampOf(path) === stamp)) await sleep(INTERVAL);
      // An editor may save in several steps.
      await sleep(INTERVAL);
    } catch (error) {
      const lines = error instanceof Findings ? error.lines : [messageOf(error)];
      if (lines.join() !== lastFailure) lines.forEach((line) => warn(line));
      lastFailure = lines.join();
      await sleep(RETRY_INTERVAL);
    }
  }
};
