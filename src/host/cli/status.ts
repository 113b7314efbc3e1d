// `status`: what the boards have reported.
import { printable, quote } from "../../../hal/node/text.js";
import { isSilent, readReports, SERIAL_NAME, type StoredReport } from "../server/reports.js";
import { type Explain, showFault } from "../trace/fault.js";
import { firstOf } from "../lists.js";
import { type Command, countOfBoards, formatTable, warn } from "./command.js";
import { explainerOf, MAPS_FLAG } from "./release-flags.js";

const HEADINGS = ["BOARD", "VERSION", "STATE", "FIRMWARE", "MODULES", "FREE", "LAST SEEN", "LAST ERROR"];
// Together they make a page.
const MAX_BOARDS = 40;
const MAX_VERSIONS = 10;

/** A version that a board has reported may be any text. */
const showVersion = (text: string): string => printable(text.slice(0, 16));

const stateOf = (report: StoredReport): string => {
  if (isSilent(report)) return "silent";
  if (report.safeMode !== null) return "safe mode";
  if (report.trial) return "trial";
  if (report.staged !== null) return `staged ${report.staged}`;
  return report.thrown ? "throwing" : "running";
};

const troubleOf = ({ safeMode, error, thrown, version }: StoredReport, explain: Explain): string => {
  const fault = safeMode ?? error;
  return [
    ...(thrown ? [`${thrown.count} thrown, last ${showFault(explain(thrown.last, version))}`] : []),
    ...(fault === null ? [] : [showFault(explain(fault, version))]),
  ].join("; ");
};

const lineOf = (row: StoredReport, explain: Explain): string[] => [
  SERIAL_NAME.test(row.serial) ? row.serial : quote(row.serial.slice(0, 64)),
  String(row.version),
  stateOf(row),
  row.firmware + (row.espruino === null ? "" : ` (${showVersion(row.espruino)})`),
  showVersion(row.modules ?? ""),
  String(row.free ?? ""),
  row.lastSeen.replace(/\.\d+/, ""),
  troubleOf(row, explain),
];

const withSources = (report: StoredReport, explain: Explain): object => {
  const sourceOf = (text?: string | null): string | null => (text && explain(text, report.version).source) || null;
  const { thrown, safeMode, error } = report;
  return {
    ...report,
    silent: isSilent(report),
    source: sourceOf(safeMode ?? error),
    thrown: thrown && { ...thrown, source: sourceOf(thrown.last) },
  };
};

/** Lower for a board that the owner would want to see sooner. */
const urgencyOf = (report: StoredReport): number => {
  if (isSilent(report)) return 3;
  if (report.safeMode !== null) return 0;
  if (report.thrown) return 1;
  return report.error === null ? 4 : 2;
};

const mostUrgent = (boards: StoredReport[]): StoredReport[] =>
  boards
    .map((board) => ({ board, urgency: urgencyOf(board) }))
    .sort((a, b) => a.urgency - b.urgency)
    .slice(0, MAX_BOARDS)
    .map(({ board }) => board);

const summaryOf = ([version, boards]: [number, StoredReport[]]): string => {
  const states = boards.map(stateOf);
  const counts = ["throwing", "safe mode", "silent"].flatMap((state) => {
    const count = states.filter((found) => found === state).length;
    return count ? `${count} ${state === "safe mode" ? "in " : ""}${state}` : [];
  });
  return [`version ${version}: ${countOfBoards(boards.length)}`, ...counts].join(", ");
};

export const status: Command = {
  summary: "list the boards that have reported to serve --reports",
  operands: ["DIR"],
  flags: {
    maps: MAPS_FLAG,
    all: { help: `list every board, and not just the ${MAX_BOARDS} that are in most trouble` },
    json: { help: "print JSON, for scripts" },
  },
  examples: ["status reports", "status reports --maps maps --json"],
  run([folder], values) {
    const explain = explainerOf(values);
    const boards = [...readReports(folder, warn).values()];
    const byVersion = new Map(boards.map(({ version }): [number, StoredReport[]] => [version, []]));
    for (const board of boards) byVersion.get(board.version)!.push(board);
    const versions = [...byVersion].sort(([a], [b]) => b - a);

    if (values.json) {
      const counts = Object.fromEntries(versions.map(([version, { length }]) => [version, length]));
      const result = { boards: boards.map((board) => withSources(board, explain)), versions: counts };
      return console.log(printable(JSON.stringify(result)));
    }
    if (!boards.length) return console.log(`no board has reported to ${printable(folder)}`);
    const shown = values.all || boards.length <= MAX_BOARDS ? boards : mostUrgent(boards);
    console.log(formatTable([HEADINGS, ...shown.map((board) => lineOf(board, explain))]));
    if (shown !== boards) console.log(`and ${boards.length - shown.length} more, which --all lists`);
    console.log(["", ...firstOf(versions, values.all ? Infinity : MAX_VERSIONS, summaryOf)].join("\n"));
  },
};
