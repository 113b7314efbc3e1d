// A roll-out is only files: a board has been chosen if its own folder, or the top one, holds the package.
import fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { FIRMWARE, LONG_HEADER_SIZE } from "../../update/package/header.js";
import { LIMITS, onFile, readBytes } from "../input.js";
import { type BoardState, SERIAL_NAME } from "../server/reports.js";
import { sha256 } from "./keys.js";
import { publish } from "./publish.js";
import type { Package } from "./seal.js";

export interface Rollout {
  release: Package;
  /** What the server serves, and the package's name there. */
  folder: string;
  name: string;
}

export type Progress = "has it" | "trying it" | "failed" | "silent";

/** The top folder's name in place of a board's. */
export const EVERYONE = "";

export const pathFor = ({ folder, name }: Rollout, board: string): string => join(folder, board, name);

/** Where the package that a copy has replaced waits for a cancel. */
const replacedPath = (path: string): string => join(dirname(path), `.${basename(path)}.replaced`);

/** The header names the contents, so it and the size tell one package from another. */
export const isGivenTo = (rollout: Rollout, board: string): boolean => {
  const { bytes } = rollout.release;
  const start = Buffer.alloc(Math.min(LONG_HEADER_SIZE, bytes.length));
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(pathFor(rollout, board), fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    fs.readSync(descriptor, start);
    return fs.fstatSync(descriptor).size === bytes.length && start.equals(bytes.subarray(0, start.length));
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
};

/** The boards whose own folders hold the package. */
export const chosenBoards = (rollout: Rollout): string[] =>
  onFile(`read ${rollout.folder}`, () => fs.readdirSync(rollout.folder))
    .filter((board) => SERIAL_NAME.test(board) && isGivenTo(rollout, board))
    .sort();

/** Those of `boards` that bring the chosen ones up to `percent` of them. Each package draws its own order. */
export const fillShare = ({ release }: Rollout, boards: string[], chosen: Set<string>, percent: number): string[] => {
  const others = boards.filter((board) => !chosen.has(board));
  const missing = Math.ceil((boards.length * percent) / 100 - 1e-9) - (boards.length - others.length);
  return others
    .map((board) => ({ board, lot: sha256(release.digest + board) }))
    .sort((a, b) => (a.lot < b.lot ? -1 : 1))
    .slice(0, Math.max(missing, 0))
    .map(({ board }) => board);
};

export const progressOf = ({ kind, version }: Package, report: BoardState | undefined): Progress => {
  if (!report) return "silent";
  if (kind === FIRMWARE) {
    if (report.firmware >= version) return "has it";
    if (report.stagedFirmware === version) return "trying it";
    // Firmware has no trial to fail.
    return report.error?.includes(`version ${version} was not installed`) ? "failed" : "silent";
  }
  if (report.failed === version) return "failed";
  if (report.staged === version || (report.trial && report.version >= version)) return "trying it";
  return report.version >= version ? "has it" : "silent";
};

/** A hard link takes no room and is made in one step. It fails where the name is taken, and on some file systems. */
const tryLink = (from: string, to: string): boolean => {
  try {
    fs.mkdirSync(dirname(to), { recursive: true });
    fs.linkSync(from, to);
    return true;
  } catch {
    return false;
  }
};

export const give = async (rollout: Rollout, boards: string[]): Promise<void> => {
  /** A copy that was made where there was no file, and so has no mode or owner but the usual. */
  let model: string | undefined;
  for (const path of boards.map((board) => pathFor(rollout, board))) {
    if (fs.existsSync(path)) {
      onFile(`remove ${replacedPath(path)}`, () => fs.rmSync(replacedPath(path), { force: true }));
      if (!tryLink(path, replacedPath(path))) await publish(replacedPath(path), readBytes(path, LIMITS.firmware));
      await publish(path, rollout.release.bytes);
    } else if (!model || !tryLink(model, path)) {
      await publish(path, rollout.release.bytes);
      model = path;
    }
  }
};

/** Puts back what the copies had replaced. */
export const takeBack = (rollout: Rollout, boards: string[]): void => {
  for (const board of boards) {
    const path = pathFor(rollout, board);
    onFile(`take back ${path}`, () => {
      if (fs.existsSync(replacedPath(path))) return fs.renameSync(replacedPath(path), path);
      fs.rmSync(path);
      if (board !== EVERYONE && !fs.readdirSync(dirname(path)).length) fs.rmdirSync(dirname(path));
    });
  }
};
