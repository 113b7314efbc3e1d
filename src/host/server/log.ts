import { appendFileSync } from "node:fs";
import { printable, quote } from "../../../hal/node/text.js";
import { causeOf } from "../input.js";
import { formatEndpoint } from "./listen.js";
import type { ActiveTransfer, FinishedTransfer } from "./types.js";

export const LEVELS = ["DEBUG", "INFO", "WARNING", "ERROR", "FATAL"] as const;
export type Level = (typeof LEVELS)[number];

export interface Log {
  at(level: Level, message: string): void;
  /** For what was asked for, whatever the level. */
  report(message: string): void;
}

/** The file is opened for each line, so it can be rotated without a signal. */
export const createLog = (threshold: Level, file?: string): Log => {
  const write = (label: string, message: string): void => {
    const line = `${new Date().toISOString()} ${label} ${printable(message)}\n`;
    if (!file) return void process.stdout.write(line);
    try {
      appendFileSync(file, line);
    } catch (error) {
      process.stderr.write(`cannot write ${file} (${causeOf(error)}): ${line}`);
    }
  };
  return {
    at(level, message) {
      if (LEVELS.indexOf(level) >= LEVELS.indexOf(threshold)) write(level, message);
    },
    report: (message) => write("REPORT", message),
  };
};

export const describeTransfer = (transfer: ActiveTransfer): string => {
  const { type, file, mode, bytes, milliseconds } = transfer;
  return `${formatEndpoint(transfer)} ${type} ${quote(file)} ${mode}, ${bytes} bytes in ${Math.round(milliseconds)} ms`;
};

const OUTCOME_LEVELS: Record<FinishedTransfer["outcome"], Level> = {
  probed: "DEBUG",
  completed: "INFO",
  refused: "WARNING",
  failed: "ERROR",
};

export const logTransfer = (log: Log, transfer: FinishedTransfer): void => {
  const { outcome, reason } = transfer;
  log.at(OUTCOME_LEVELS[outcome], `${outcome} ${describeTransfer(transfer)}${reason ? ": " + reason : ""}`);
};
