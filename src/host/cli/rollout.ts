// `rollout`: gives a package to some boards first.
import { statSync } from "node:fs";
import { basename } from "node:path";
import { quote } from "../../../hal/node/text.js";
import { InputError, messageOf, onFile } from "../input.js";
import { readPackage } from "../release/publish.js";
import { faultOf } from "../release/seal.js";
import { look, type Request, type Standing, takeBack, Unwell, widen } from "../rollout/commands.js";
import { chosenFor, type Reports } from "../rollout/fleet.js";
import { EVERYONE, type Release } from "../rollout/ledger.js";
import { fillShare } from "../rollout/share.js";
import { isSilent, readReports, SERIAL_NAME, SILENT_DAYS } from "../server/reports.js";
import {
  type Command,
  CommandError,
  EXIT,
  required,
  text,
  usageError,
  type Values,
  warn,
  wholeNumber,
} from "./command.js";
import { caution, explainerOf, MAPS_FLAG } from "./release-flags.js";
import { jsonScreen, type Screen, textScreen, waitFor } from "./rollout-progress.js";

const CHOICES = ["boards", "share", "all", "cancel", "show"];
/** A year, in seconds. */
const LONGEST_WAIT = 31_536_000;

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

const nameOf = (values: Values, source: string): string => {
  const name = text(values, "name");
  if (name === undefined) return basename(source);
  if (/^[^./\\][^/\\]*$/.test(name)) return name;
  throw usageError(`--name must be a file's name, with no folder and no dot at its start, not ${quote(name)}`);
};

/** Returns a function from the release to the places that the flags name for it. */
const audienceOf = (values: Values, { found, reports }: Request): ((release: Release) => string[]) => {
  if (values.boards !== undefined) {
    const boards = namedBoards(text(values, "boards")!);
    return () => boards;
  }
  if (values.share === undefined) return () => [EVERYONE];
  const percent = percentOf(text(values, "share")!);
  const boards = [...reports].flatMap(([board, report]) => (isSilent(report) ? [] : board));
  if (!boards.length) {
    const folder = text(values, "reports");
    throw new InputError(`no board has reported to ${folder} in ${SILENT_DAYS} days, so there is no share`);
  }
  return (release) => fillShare(found, boards, new Set(chosenFor(release, reports)), percent);
};

const act = async (request: Request, values: Values, source: string): Promise<Standing> => {
  const { site, found } = request;
  if (values.cancel || values.show) onFile(`read ${site.folder}`, () => statSync(site.folder));
  if (values.cancel) return takeBack(request);
  const fault = faultOf(found);
  if (fault) throw new InputError(`${source}: ${fault}`);
  return values.show ? look(request) : widen(request, audienceOf(values, request), Boolean(values.force));
};

/** Resolves to a last word, if there is one. */
const runOn = async (screen: Screen, request: Request, values: Values, source: string): Promise<string | undefined> => {
  const seconds = wholeNumber(values, "wait", 0, LONGEST_WAIT);
  const standing = await act(request, values, source).catch((error: unknown) => {
    if (!(error instanceof Unwell)) throw error;
    screen.begin(error.standing);
    const remedy = error.standing.state === "cancelled" ? "mend it" : "take it back with --cancel";
    throw new CommandError(`${error.message}: ${remedy}, or go on with --force`, EXIT.failure);
  });
  screen.begin(standing);
  if (values.cancel && standing.state === "not given")
    throw new CommandError("nothing is taken back: check the folder, and the name or --name", EXIT.failure);
  if (seconds === undefined) return undefined;
  await waitFor(request, standing, required(values, "reports"), seconds, screen);
  return `every chosen board has version ${standing.release.version}`;
};

export const rollout: Command = {
  summary: "give a package to some boards, or to all, and show how it is going",
  operands: ["PACKAGE", "DIR"],
  flags: {
    reports: { value: "DIR", help: "the folder of serve --reports (required, except with --cancel)" },
    boards: { value: "LIST", help: "give it to these serial numbers, with commas" },
    share: { value: "PERCENT", help: "give it to this share of the boards that still report" },
    all: { help: "give it to every board" },
    cancel: { help: "take it back" },
    show: { help: "only show how it is going" },
    name: { value: "NAME", help: "the name that boards ask for, if the package's file has another" },
    wait: {
      value: "SECONDS",
      help: "wait until the chosen boards have it; exit with 1 if one is unwell, or 4 if time is up",
    },
    force: { help: "go on although a chosen board is unwell, or the version is old or has been used" },
    maps: MAPS_FLAG,
    json: { help: "print JSON, for scripts" },
  },
  examples: [
    "rollout app.pkg releases --reports reports --share 10 --wait 1800",
    "rollout app-7.pkg releases --name app.pkg --reports reports --show --json",
    "rollout app.pkg releases --cancel",
  ],
  async run([source, folder], values) {
    if (CHOICES.filter((flag) => values[flag] !== undefined).length !== 1) {
      throw usageError("give one of --boards, --share, --all, --cancel and --show");
    }
    if (values.cancel && values.wait !== undefined) throw usageError("--wait does not go with --cancel");
    const name = nameOf(values, source);
    const explain = explainerOf(values);
    const hasNoReports = values.cancel && values.reports === undefined;
    const reports: Reports = hasNoReports ? new Map() : readReports(required(values, "reports"), warn);
    const found = readPackage(source);
    const request = { site: { folder, name, board: found.board }, found, reports, warn: caution };
    const screen = (values.json ? jsonScreen : textScreen)(request, explain);
    try {
      screen.end({ note: await runOn(screen, request, values, source) });
    } catch (error) {
      screen.end({ error: messageOf(error) });
      throw error;
    }
  },
};
