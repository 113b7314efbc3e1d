// What the commands share: their shape, their exit codes and the checking of flags.
import { parseArgs } from "node:util";
import { printable } from "../../../hal/node/text.js";
import { bindTapped, type Observer, recordTo, traceTo } from "../capture/tap.js";

export const EXIT = { failure: 1, usage: 2, refused: 3, timeout: 4, file: 5, input: 6 } as const;

export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode: number,
  ) {
    super(message);
  }
}

export const usageError = (message: string): Error => new CommandError(message, EXIT.usage);

export interface Flag {
  /** What help calls its value. Without it, the flag is a switch. */
  value?: string;
  short?: string;
  /** It may be given more than once. */
  multiple?: boolean;
  help: string;
}

export type Values = Record<string, string | boolean | (string | boolean)[] | undefined>;

export interface Command {
  summary: string;
  /** The arguments, with optional ones in brackets. */
  operands: string[];
  flags: Record<string, Flag>;
  examples: string[];
  run(operands: string[], values: Values): void | Promise<void>;
}

/** A message may quote a file's contents, and those may be huge. */
const MAX_MESSAGE = 2000;

export const warn = (message: string): void => {
  const shown = message.length > MAX_MESSAGE ? message.slice(0, MAX_MESSAGE) + "…" : message;
  process.stderr.write(`espruino-tftp: ${printable(shown)}\n`);
};

export const countOfBoards = (count: number): string => `${count} board${count === 1 ? "" : "s"}`;

export const formatTable = (rows: string[][], indent = ""): string => {
  const widths = rows[0].map((_cell, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows
    .map(
      (row) =>
        indent +
        row
          .map((cell, column) => cell.padEnd(widths[column]))
          .join("  ")
          .trimEnd(),
    )
    .join("\n");
};

export const parseFlags = (command: Command, args: string[]): { values: Values; positionals: string[] } => {
  const options = Object.fromEntries(
    Object.entries(command.flags).map(([name, { value, short, multiple = false }]) => [
      name,
      { type: value ? ("string" as const) : ("boolean" as const), multiple, ...(short && { short }) },
    ]),
  );
  try {
    return parseArgs({ args, allowPositionals: true, options: { ...options, help: { type: "boolean", short: "h" } } });
  } catch (error) {
    throw usageError((error as Error).message.split(/\.\s/)[0]);
  }
};

export const text = (values: Values, name: string): string | undefined => values[name] as string | undefined;

export const texts = (values: Values, name: string): string[] => (values[name] ?? []) as string[];

export const required = (values: Values, name: string): string => {
  const value = text(values, name);
  if (!value) throw usageError(`--${name} is required`);
  return value;
};

export const wholeNumber = (values: Values, name: string, least: number, most: number): number | undefined => {
  const value = text(values, name);
  if (value === undefined) return;
  if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
  throw usageError(`--${name} must be a whole number from ${least} to ${most}, not ${value}`);
};

export const TAP_FLAGS: Record<string, Flag> = {
  trace: { help: "print each packet on standard error" },
  pcap: { value: "FILE", help: "record each packet in a capture file" },
};

/** The way to open sockets that `TAP_FLAGS` ask for. */
export const tappedBind = (values: Values): ReturnType<typeof bindTapped> => {
  const observers: Observer[] = [];
  if (values.trace) observers.push(traceTo((line) => process.stderr.write(line)));
  if (values.pcap !== undefined) observers.push(recordTo(text(values, "pcap")!, warn));
  return bindTapped(observers);
};
