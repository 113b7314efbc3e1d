// `status`: what the boards have reported.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { printable, quote } from "../../../hal/node/text.js";
import { onFile, readBytes } from "../input.js";
import { type BoardState, MAX_REPORT_SIZE, parseReport, REPORT_NAME } from "../server/reports.js";
import { type Command, formatTable, warn } from "./command.js";

type Row = BoardState & { lastSeen: string };

const readRow = (path: string): Row | undefined => {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size > MAX_REPORT_SIZE) return undefined;
  const state = parseReport(readBytes(path, MAX_REPORT_SIZE).toString());
  // A board has no clock worth trusting, so this is when the server stored it.
  return state && { ...state, lastSeen: stats.mtime.toISOString() };
};

const stateOf = ({ safeMode, trial, staged }: Row): string => {
  if (safeMode !== null) return "safe mode";
  if (trial) return "trial";
  return staged === null ? "running" : `staged ${staged}`;
};

const lineOf = (row: Row): string[] => {
  const trouble = row.safeMode ?? row.error;
  const serial = /^[\w-]{1,64}$/.test(row.serial) ? row.serial : quote(row.serial.slice(0, 64));
  return [
    serial,
    String(row.version),
    stateOf(row),
    row.lastSeen.replace(/\.\d+/, ""),
    trouble === null ? "" : quote(trouble),
  ];
};

export const status: Command = {
  summary: "list the boards that have reported to serve --reports",
  operands: ["DIR"],
  flags: { json: { help: "print JSON, for scripts" } },
  examples: ["status reports", "status reports --json"],
  run([folder], values) {
    const names = onFile(`read ${folder}`, () => readdirSync(folder)).filter((name) => REPORT_NAME.test(name));
    const boards = names.sort().flatMap((name) => readRow(join(folder, name)) ?? []);
    if (boards.length < names.length)
      warn(`warning: ${names.length - boards.length} files in ${folder} are no reports`);
    const counts = new Map<number, number>();
    for (const { version } of boards) counts.set(version, (counts.get(version) ?? 0) + 1);
    const versions = [...counts].sort(([a], [b]) => b - a);

    if (values.json) return console.log(printable(JSON.stringify({ boards, versions: Object.fromEntries(versions) })));
    if (!boards.length) return console.log(`no board has reported to ${printable(folder)}`);
    console.log(formatTable([["BOARD", "VERSION", "STATE", "LAST SEEN", "LAST ERROR"], ...boards.map(lineOf)]) + "\n");
    for (const [version, count] of versions) console.log(`version ${version}: ${count} board${count === 1 ? "" : "s"}`);
  },
};
