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

/** In milliseconds: a board asks for the files of its list within this time of each other. */
const LIST_TIME = 3000;
/** Beyond this many lines that wait, a flood is logged as it comes. */
const MAX_HELD = 10_000;

/**
 * Returns the function that logs a transfer's end. A board looks at each file of a list, of which some are missing on
 * purpose. So a missing file is a warning only if its client has probed no other just before or after.
 */
export const createTransferLog = (log: Log): ((transfer: FinishedTransfer) => void) => {
  const probers = new Map<string, NodeJS.Timeout>();
  const held = new Set<{ address: string; level: Level }>();
  return (transfer) => {
    const { outcome, reason, address } = transfer;
    const write = (level: Level): void =>
      log.at(level, `${outcome} ${describeTransfer(transfer)}${reason ? ": " + reason : ""}`);
    if (outcome === "probed") {
      clearTimeout(probers.get(address));
      probers.set(address, setTimeout(() => probers.delete(address), LIST_TIME).unref());
      for (const line of held) if (line.address === address) line.level = "DEBUG";
    }
    const mayBeListed = outcome === "refused" && transfer.type === "read" && reason?.startsWith("file not found");
    if (!mayBeListed || held.size >= MAX_HELD) return write(OUTCOME_LEVELS[outcome]);
    if (probers.has(address)) return write("DEBUG");
    const line = { address, level: OUTCOME_LEVELS[outcome] };
    held.add(line);
    setTimeout(() => held.delete(line) && write(line.level), LIST_TIME);
  };
};
