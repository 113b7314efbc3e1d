// `status`: what the boards have reported.
import { printable, quote } from "../../../hal/node/text.js";
import { readReports, SERIAL_NAME, type StoredReport } from "../server/reports.js";
import { type Command, countOfBoards, formatTable, warn } from "./command.js";

const HEADINGS = ["BOARD", "VERSION", "STATE", "FIRMWARE", "MODULES", "FREE", "LAST SEEN", "LAST ERROR"];

/** A version that a board has reported may be any text. */
const showVersion = (text: string): string => printable(text.slice(0, 16));

const stateOf = ({ safeMode, trial, staged }: StoredReport): string => {
  if (safeMode !== null) return "safe mode";
  if (trial) return "trial";
  return staged === null ? "running" : `staged ${staged}`;
};

const lineOf = (row: StoredReport): string[] => {
  const trouble = row.safeMode ?? row.error;
  const serial = SERIAL_NAME.test(row.serial) ? row.serial : quote(row.serial.slice(0, 64));
  return [
    serial,
    String(row.version),
    stateOf(row),
    row.firmware + (row.espruino === null ? "" : ` (${showVersion(row.espruino)})`),
    showVersion(row.modules ?? ""),
    String(row.free ?? ""),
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
    const boards = [...readReports(folder, warn).values()];
    const counts = new Map<number, number>();
    for (const { version } of boards) counts.set(version, (counts.get(version) ?? 0) + 1);
    const versions = [...counts].sort(([a], [b]) => b - a);

    if (values.json) return console.log(printable(JSON.stringify({ boards, versions: Object.fromEntries(versions) })));
    if (!boards.length) return console.log(`no board has reported to ${printable(folder)}`);
    console.log(formatTable([HEADINGS, ...boards.map(lineOf)]) + "\n");
    for (const [version, count] of versions) console.log(`version ${version}: ${countOfBoards(count)}`);
  },
};
