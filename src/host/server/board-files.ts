// Stores the files that boards send beside their reports, such as logs. Anyone can send one, so the room is limited.
import fs from "node:fs";
import { join } from "node:path";
import { ACCESS_VIOLATION, DISK_FULL } from "../../errors.js";
import type { Sink } from "../../types.js";
import { createFileSink, removeIfEmpty } from "../files.js";
import { MIB } from "../input.js";
import { demandSize } from "./machines.js";
import { refusal } from "./refusal.js";

/** In bytes. */
export interface FileLimits {
  file: number;
  board: number;
  total: number;
}

const LIMITS: FileLimits = { file: MIB, board: 4 * MIB, total: 1024 * MIB };
/** A file counts as this large at least, so that the limits bound the number of files and folders too. */
const LEAST_SIZE = 16384;
/** In milliseconds: how soon it is seen that the owner has made room. */
const RECOUNT_AFTER = 60_000;

/** One that means the same on every system, and is not hidden. */
const FILE_NAME = /^\w([\w.-]{0,62}[\w-])?$/;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

const sizeOf = (path: string): number => {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  return stats ? Math.max(stats.size, LEAST_SIZE) : 0;
};

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);

/** Without unfinished files. */
const sizeOfBoard = (folder: string): number =>
  sum(
    (fs.existsSync(folder) ? fs.readdirSync(folder) : []).map((name) =>
      name[0] === "." ? 0 : sizeOf(join(folder, name)),
    ),
  );

/** Returns a function that gives the sink for a file. `serial` has to be safe in a path. */
export const createBoardFiles = (root: string, limits = LIMITS): ((serial: string, name: string) => Sink) => {
  let stored = 0;
  let countedAt = -Infinity;
  /** The bytes of the uploads in progress. Beside what is stored, they may take as much again. */
  let arriving = 0;

  const recount = (): void => {
    if (performance.now() - countedAt < RECOUNT_AFTER) return;
    const boards = fs.readdirSync(root, { withFileTypes: true }).filter((entry) => entry.isDirectory());
    stored = sum(boards.map(({ name }) => sizeOfBoard(join(root, name))));
    countedAt = performance.now();
  };

  return (serial, name) => {
    if (!FILE_NAME.test(name) || [serial, name].some((part) => WINDOWS_DEVICE.test(part)))
      throw refusal(ACCESS_VIOLATION, "a file's name has up to 64 letters, digits, dots, - and _");
    const [folder, path] = [join(root, serial), join(root, serial, name)];
    let size = 0;

    /** Returns how much more would be stored. */
    const demandRoom = (needed: number): number => {
      demandSize(needed, limits.file);
      const growth = Math.max(needed, LEAST_SIZE) - sizeOf(path);
      if (growth > 0 && sizeOfBoard(folder) + growth > limits.board)
        throw refusal(DISK_FULL, `a board's files may have ${limits.board} bytes together`);
      if (countedAt < 0 || stored + growth > limits.total) recount();
      if (growth > 0 && stored + growth > limits.total)
        throw refusal(DISK_FULL, `all boards' files may have ${limits.total} bytes together`);
      return growth;
    };

    const file = createFileSink(path, (partial) => {
      const growth = demandRoom(size);
      fs.renameSync(partial, path);
      stored += growth;
    });
    const release = (): void => {
      arriving -= size;
      size = 0;
    };

    return {
      open(announced) {
        const [parent, old] = [folder, path].map((found) => fs.lstatSync(found, { throwIfNoEntry: false }));
        if (parent?.isDirectory() === false || old?.isFile() === false)
          throw refusal(ACCESS_VIOLATION, "something else has that name");
        demandRoom(announced ?? 0);
        fs.mkdirSync(folder, { recursive: true });
        file.open!(announced);
      },
      write(data, offset) {
        demandSize(offset + data.length, limits.file);
        if (arriving + data.length > limits.total) throw refusal(DISK_FULL, "too many files are arriving at once");
        arriving += data.length;
        size += data.length;
        file.write(data, offset);
      },
      async commit() {
        await file.commit!();
        release();
      },
      abort() {
        release();
        file.abort!();
        removeIfEmpty(folder);
      },
    };
  };
};
