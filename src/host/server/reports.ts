// The boards' reports: how a server takes them, and how they are read again. Anyone can send one.
import fs from "node:fs";
import { join } from "node:path";
import { ACCESS_VIOLATION, DISK_FULL, isCount } from "../../errors.js";
import type { Sink } from "../../types.js";
import { REPORT_FORMAT, REPORTS_FOLDER } from "../../update/agent/report.js";
import { createFileSink } from "../files.js";
import { demandSize } from "./machines.js";
import { refusal } from "./refusal.js";
import type { Handler } from "./types.js";

export const MAX_REPORT_SIZE = 2048;
export const MAX_REPORTS = 10_000;
export const REPORT_NAME = /^[\w-]{1,64}\.json$/;
const MAX_VERSION = 0xffffffff;

/** The parts of a report that `status` shows. Its texts are raw. */
export interface BoardState {
  serial: string;
  version: number;
  trial: boolean;
  staged: number | null;
  safeMode: string | null;
  error: string | null;
}

/** Nothing if `text` is no report. */
export const parseReport = (text: string): BoardState | undefined => {
  const textOrNull = (value: unknown): string | null => (typeof value === "string" ? value : null);
  try {
    const { format, serial, status } = JSON.parse(text);
    const { version, trial, staged, safeMode, error } = status;
    if (format !== REPORT_FORMAT || typeof serial !== "string" || !isCount(version, 0, MAX_VERSION)) return undefined;
    const next = isCount(staged, 1, MAX_VERSION) ? staged : null;
    return {
      serial,
      version,
      trial: trial === true,
      staged: next,
      safeMode: textOrNull(safeMode),
      error: textOrNull(error),
    };
  } catch {
    return undefined;
  }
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
export const withReports =
  (handler: Handler, folder: string): Handler =>
  (request) => {
    if (request.type !== "write" || !request.file.startsWith(REPORTS_FOLDER)) return handler(request);
    const name = request.file.slice(REPORTS_FOLDER.length);
    if (!REPORT_NAME.test(name)) throw refusal(ACCESS_VIOLATION, "a report is called reports/SERIAL.json");
    return reportSink(folder, name);
  };
