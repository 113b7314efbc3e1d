// The boards' reports: how a server takes them, and how they are read again. Anyone can send one.
import fs from "node:fs";
import { basename, join } from "node:path";
import { ACCESS_VIOLATION, DISK_FULL, isCount } from "../../errors.js";
import type { Sink } from "../../types.js";
import { REPORT_FORMAT, REPORTS_FOLDER, type Thrown } from "../../update/types.js";
import { createFileSink } from "../files.js";
import { MAX_VERSION, onFile, readBytes } from "../input.js";
import { createBoardFiles, type FileLimits } from "./board-files.js";
import { demandSize } from "./machines.js";
import { refusal } from "./refusal.js";
import type { Handler } from "./types.js";

export const MAX_REPORT_SIZE = 2048;
export const MAX_REPORTS = 10_000;
export const SERIAL_NAME = /^[\w-]{1,64}$/;
const REPORT_NAME = /^[\w-]{1,64}\.json$/;

/** The parts of a report that `status` shows. Its texts are raw. */
export interface BoardState {
  serial: string;
  version: number;
  trial: boolean;
  staged: number | null;
  safeMode: string | null;
  error: string | null;
  failed: number | null;
  /** The version of its firmware package, and of one that the next boot runs. */
  firmware: number;
  stagedFirmware: number | null;
  /** Espruino's own version, the free variable blocks, and the version of our modules. Older modules leave some out. */
  espruino: string | null;
  free: number | null;
  modules: string | null;
  thrown: Thrown | null;
}

export interface StoredReport extends BoardState {
  /** A board has no clock worth trusting, so this is when the server stored it. */
  lastSeen: string;
}

/** A board that runs sends a report every day. */
export const SILENT_DAYS = 3;

export const isSilent = ({ lastSeen }: StoredReport): boolean =>
  Date.now() - Date.parse(lastSeen) > SILENT_DAYS * 86_400_000;

export const parseThrown = (value: unknown): Thrown | null => {
  const { count, seconds, last } = (value ?? {}) as Record<string, unknown>;
  const isSound = isCount(count, 1, MAX_VERSION) && isCount(seconds, 0, MAX_VERSION) && typeof last === "string";
  return isSound ? { count, seconds, last } : null;
};

/** Nothing if `text` is no report. */
export const parseReport = (text: string): BoardState | undefined => {
  const textOrNull = (value: unknown): string | null => (typeof value === "string" ? value : null);
  const countOrNull = (value: unknown, least: number): number | null =>
    isCount(value, least, MAX_VERSION) ? value : null;
  try {
    const { format, serial, status, espruino, free, modules, thrown } = JSON.parse(text);
    const { version, trial, staged, safeMode, error, failed, firmware } = status;
    if (format !== REPORT_FORMAT || typeof serial !== "string" || !isCount(version, 0, MAX_VERSION)) return undefined;
    return {
      serial,
      version,
      trial: trial === true,
      staged: countOrNull(staged, 1),
      safeMode: textOrNull(safeMode),
      error: textOrNull(error),
      failed: countOrNull(failed, 1),
      firmware: countOrNull(firmware?.version, 0) ?? 0,
      stagedFirmware: countOrNull(firmware?.staged, 1),
      espruino: textOrNull(espruino),
      free: countOrNull(free, 0),
      modules: textOrNull(modules),
      thrown: parseThrown(thrown),
    };
  } catch {
    return undefined;
  }
};

const readReport = (path: string): StoredReport | undefined => {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size > MAX_REPORT_SIZE) return undefined;
  const state = parseReport(readBytes(path, MAX_REPORT_SIZE).toString());
  return state && { ...state, lastSeen: stats.mtime.toISOString() };
};

/** The reports in `folder`, in order, by their files' names less `.json`. Unlike a report's text, those are safe in a path. */
export const readReports = (folder: string, warn: (message: string) => void): Map<string, StoredReport> => {
  const names = onFile(`read ${folder}`, () => fs.readdirSync(folder)).filter((name) => REPORT_NAME.test(name));
  const reports = new Map<string, StoredReport>();
  for (const name of names.sort()) {
    const report = readReport(join(folder, name));
    if (report) reports.set(basename(name, ".json"), report);
  }
  if (reports.size < names.length) warn(`warning: ${names.length - reports.size} files in ${folder} are no reports`);
  return reports;
};

/** Nothing reaches the disk before it is known to be a report, and to have room. */
const reportSink = (folder: string, name: string): Sink => {
  const path = join(folder, name);
  const chunks: Buffer[] = [];
  const file = createFileSink(path, (partial) => {
    if (
      !fs.existsSync(path) &&
      fs.readdirSync(folder).filter((found) => REPORT_NAME.test(found)).length >= MAX_REPORTS
    ) {
      throw refusal(DISK_FULL, `there are ${MAX_REPORTS} reports already`);
    }
    fs.renameSync(partial, path);
  });
  return {
    open: (size) => demandSize(size ?? 0, MAX_REPORT_SIZE),
    write(data, offset) {
      demandSize(offset + data.length, MAX_REPORT_SIZE);
      chunks.push(Buffer.from(data));
    },
    commit() {
      const report = Buffer.concat(chunks);
      if (!parseReport(report.toString())) throw refusal(ACCESS_VIOLATION, "this is no report");
      file.open!(report.length);
      file.write(report, 0);
      return file.commit!();
    },
    abort: file.abort,
  };
};

/** Stores writes to `reports/` in `folder`, and leaves every other request to `handler`. */
export const withReports = (handler: Handler, folder: string, limits?: FileLimits): Handler => {
  const boardFileSink = createBoardFiles(folder, limits);
  return (request) => {
    if (request.type !== "write" || !request.file.startsWith(REPORTS_FOLDER)) return handler(request);
    const name = request.file.slice(REPORTS_FOLDER.length);
    if (REPORT_NAME.test(name)) return reportSink(folder, name);
    const [serial, file, ...more] = name.split("/");
    if (SERIAL_NAME.test(serial) && file && !more.length) return boardFileSink(serial, file);
    throw refusal(ACCESS_VIOLATION, "a report is called reports/SERIAL.json, and another file reports/SERIAL/NAME");
  };
};
