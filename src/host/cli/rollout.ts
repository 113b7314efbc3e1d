// `rollout`: gives a package to some boards first.
import { mkdirSync } from "node:fs";
import { basename, resolve } from "node:path";
import { quote } from "../../../hal/node/text.js";
import { InputError, onFile } from "../input.js";
import { readPackage } from "../release/publish.js";
import { chosenBoards, EVERYONE, fillShare, give, isGivenTo, pathFor } from "../release/rollout.js";
import { type Progress, progressOf, type Rollout, takeBack } from "../release/rollout.js";
import { faultOf } from "../release/seal.js";
import { readReports, SERIAL_NAME, type StoredReport } from "../server/reports.js";
import { type Command, CommandError, EXIT, required, text, usageError, type Values, warn } from "./command.js";

const CHOICES = ["boards", "share", "all", "cancel"];
const PROGRESS: Progress[] = ["has it", "trying it", "failed", "silent"];

const namedBoards = (list: string): string[] => {
  const boards = [...new Set(list.split(",").map((board) => board.trim()))];
  const wrong = boards.find((board) => !SERIAL_NAME.test(board));
  if (wrong === undefined) return boards;
  throw usageError(`--boards takes serial numbers of letters, digits, - and _, not ${quote(wrong)}`);
};

const percentOf = (share: string): number => {
  const percent = /^\d+(\.\d+)?%?$/.test(share) ? parseFloat(share) : NaN;
  if (percent > 0 && percent <= 100) return percent;
  throw usageError(`--share must be a percentage above 0 and up to 100, not ${share}`);
};

const printProgress = ({ release }: Rollout, boards: string[], reports: Map<string, StoredReport>): void => {
  for (const progress of PROGRESS) {
    const found = boards.filter((board) => progressOf(release, reports.get(board)) === progress);
    console.log(`${(progress + ":").padEnd(11)}${found.length}  ${found.join(" ")}`.trimEnd());
  }
};

const cancel = (plan: Rollout, source: string, reports: Map<string, StoredReport>): void => {
  const places = [...chosenBoards(plan), ...(isGivenTo(plan, EVERYONE) ? [EVERYONE] : [])];
  if (places.some((board) => resolve(pathFor(plan, board)) === resolve(source))) {
    throw usageError(`${source} is one of the copies, and would be lost: give a copy from outside ${plan.folder}`);
  }
  takeBack(plan, places);
  const boards = places.includes(EVERYONE) ? [...reports.keys()] : places;
  console.log(`version ${plan.release.version} is taken back; boards that have confirmed it keep it`);
  if (reports.size) printProgress(plan, boards, reports);
};

const widen = async (plan: Rollout, values: Values, reports: Map<string, StoredReport>): Promise<void> => {
  const reported = [...reports.keys()];
  const wasForAll = isGivenTo(plan, EVERYONE);
  const chosen = new Set([...chosenBoards(plan), ...(wasForAll ? reported : [])]);
  let added = wasForAll ? [] : [EVERYONE];
  if (values.boards !== undefined) {
    added = namedBoards(text(values, "boards")!).filter((board) => !chosen.has(board));
    added.filter((board) => !reports.has(board)).forEach((board) => warn(`warning: ${board} has never reported`));
  } else if (values.share !== undefined) {
    const percent = percentOf(text(values, "share")!);
    if (!reported.length)
      throw new InputError(`no board has reported to ${text(values, "reports")}, so there is no share`);
    added = fillShare(plan, reported, chosen, percent);
  }

  const failed = [...chosen].filter((board) => progressOf(plan.release, reports.get(board)) === "failed");
  if (added.length && failed.length && !values.force) {
    printProgress(plan, [...chosen], reports);
    const remedy = "take it back with --cancel, or go on with --force";
    throw new CommandError(
      `version ${plan.release.version} has failed on ${failed.length} of its boards: ${remedy}`,
      EXIT.failure,
    );
  }
  await give(plan, added);
  const isForAll = wasForAll || added.includes(EVERYONE);
  const boards = [...new Set([...chosen, ...(isForAll ? reported : added)])].sort();
  const audience = isForAll ? "every board" : `${boards.length} board${boards.length === 1 ? "" : "s"}`;
  console.log(`version ${plan.release.version} is on offer to ${audience}; ${reported.length} have reported`);
  printProgress(plan, boards, reports);
};

export const rollout: Command = {
  summary: "give a package to some boards, or to all, and show how it is going",
  operands: ["PACKAGE", "DIR"],
  flags: {
    reports: { value: "DIR", help: "the folder of serve --reports (required, except with --cancel)" },
    boards: { value: "LIST", help: "give it to these serial numbers, with commas" },
    share: { value: "PERCENT", help: "give it to this share of the boards that have reported" },
    all: { help: "give it to every board" },
    cancel: { help: "take it back" },
    force: { help: "give it to more boards even though it has failed on one" },
  },
  examples: ["rollout app.pkg releases --reports reports --share 10", "rollout app.pkg releases --cancel"],
  async run([source, folder], values) {
    if (CHOICES.filter((flag) => values[flag] !== undefined).length !== 1) {
      throw usageError("give one of --boards, --share, --all and --cancel");
    }
    const hasNoReports = values.cancel && values.reports === undefined;
    const reports = hasNoReports ? new Map<string, StoredReport>() : readReports(required(values, "reports"), warn);
    const plan = { release: readPackage(source), folder, name: basename(source) };
    if (values.cancel) return cancel(plan, source, reports);
    const fault = faultOf(plan.release);
    if (fault) throw new InputError(`${source}: ${fault}`);
    onFile(`create ${folder}`, () => mkdirSync(folder, { recursive: true }));
    await widen(plan, values, reports);
  },
};
