// `rollout`: gives a package to some boards first.
import { statSync } from "node:fs";
import { basename } from "node:path";
import { printable, quote } from "../../../hal/node/text.js";
import { InputError, onFile } from "../input.js";
import { readPackage } from "../release/publish.js";
import { cancel, candidatesFor, EVERYONE, give, isGivenTo, type Release } from "../rollout/ledger.js";
import { demandNewNumber } from "../rollout/numbers.js";
import { idOf, type Site } from "../rollout/places.js";
import { changeLedger } from "../rollout/settle.js";
import { fillShare } from "../rollout/share.js";
import { keptPath } from "../rollout/store.js";
import { faultOf, type Package } from "../release/seal.js";
import { readReports, SERIAL_NAME, type StoredReport } from "../server/reports.js";
import {
  type Command,
  CommandError,
  countOfBoards,
  EXIT,
  required,
  text,
  usageError,
  type Values,
  warn,
  wholeNumber,
} from "./command.js";
import { caution } from "./release-flags.js";
import { chosenFor, describeFleet, explainSilence, fleetOf, waitFor } from "./rollout-progress.js";

const CHOICES = ["boards", "share", "all", "cancel"];
/** A year, in seconds. */
const LONGEST_WAIT = 31_536_000;

type Reports = Map<string, StoredReport>;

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

const takeBack = async (site: Site, found: Package, reports: Reports): Promise<void> => {
  const { version, kind } = found;
  const fleet = await changeLedger(site, caution, ({ ledger, releaseOf }) => {
    // A damaged file is good enough to name a release, and must not be taken for its bytes.
    const release = faultOf(found) ? ledger.find(({ id }) => id === idOf(found.bytes)) : releaseOf(found);
    if (release && ledger.includes(release)) {
      const before = fleetOf(release, reports);
      cancel(release);
      return before;
    }
    const namesake = ledger.find((other) => other.kind === kind && other.version === version && other.givenTo.size);
    if (!namesake) return undefined;
    throw new InputError(
      `the version ${version} that is on offer is another package: to cancel that, give a copy of ${keptPath(site, namesake)} the name ${site.name}`,
    );
  });
  if (!fleet)
    return console.log(
      `version ${version} has never been on offer in ${printable(site.folder)}, so nothing is taken back`,
    );
  console.log(`version ${version} is taken back; boards that have confirmed it keep it`);
  if (reports.size) console.log(describeFleet(fleet));
};

/** Returns a function from the release to the places that the flags name for it. */
const audienceOf = (values: Values, found: Package, reports: Reports): ((release: Release) => string[]) => {
  if (values.boards !== undefined) {
    const boards = namedBoards(text(values, "boards")!);
    return () => boards;
  }
  if (values.share === undefined) return () => [EVERYONE];
  const percent = percentOf(text(values, "share")!);
  if (!reports.size) throw new InputError(`no board has reported to ${text(values, "reports")}, so there is no share`);
  return (release) => fillShare(found, [...reports.keys()], new Set(chosenFor(release, reports)), percent);
};

const demandAllWell = (release: Release, reports: Reports): void => {
  const fleet = fleetOf(release, reports);
  const unwell = [...fleet.values()].filter(({ trouble }) => trouble).length;
  if (!unwell) return;
  console.log(describeFleet(fleet));
  const remedy = "take it back with --cancel, or go on with --force";
  throw new CommandError(`version ${release.version} has failed on ${unwell} of its boards: ${remedy}`, EXIT.failure);
};

const widen = async (site: Site, found: Package, values: Values, reports: Reports): Promise<void> => {
  const audience = audienceOf(values, found, reports);
  const seconds = wholeNumber(values, "wait", 0, LONGEST_WAIT);
  const release = await changeLedger(site, caution, ({ ledger, releaseOf }) => {
    const given = releaseOf(found);
    demandNewNumber(ledger, given, Boolean(values.force), caution);
    const added = audience(given).filter((place) => !isGivenTo(given, place));
    if (added.length && !values.force) demandAllWell(given, reports);
    for (const board of added) if (board !== EVERYONE && !reports.has(board)) caution(`${board} has never reported`);
    give(ledger, given, added, Date.now());
    const isOutranked = [...given.givenTo].every((place) => candidatesFor(ledger, place)[0] !== given);
    return { ...given, isOutranked };
  });

  const fleet = fleetOf(release, reports);
  const boards = release.givenTo.has(EVERYONE) ? "every board" : countOfBoards(fleet.size);
  const state = release.isOutranked
    ? `will be on offer to ${boards} if the later ones are cancelled`
    : `is on offer to ${boards}`;
  console.log(`version ${release.version} ${state}; ${reports.size} have reported`);
  const progress = describeFleet(fleet);
  console.log(progress);
  explainSilence(fleet, site);
  if (seconds !== undefined) await waitFor(site, release, required(values, "reports"), seconds, progress);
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
    wait: {
      value: "SECONDS",
      help: "wait until the chosen boards have it; exit with 1 if one is unwell, or 4 if time is up",
    },
    force: { help: "go on although a chosen board is unwell, or the version is old or has been used" },
  },
  examples: ["rollout app.pkg releases --reports reports --share 10 --wait 1800", "rollout app.pkg releases --cancel"],
  async run([source, folder], values) {
    if (CHOICES.filter((flag) => values[flag] !== undefined).length !== 1) {
      throw usageError("give one of --boards, --share, --all and --cancel");
    }
    if (values.cancel && values.wait !== undefined) throw usageError("--wait does not go with --cancel");
    const hasNoReports = values.cancel && values.reports === undefined;
    const reports: Reports = hasNoReports ? new Map() : readReports(required(values, "reports"), warn);
    const [site, found] = [{ folder, name: basename(source) }, readPackage(source)];
    if (values.cancel) {
      onFile(`read ${folder}`, () => statSync(folder));
      return takeBack(site, found, reports);
    }
    const fault = faultOf(found);
    if (fault) throw new InputError(`${source}: ${fault}`);
    await widen(site, found, values, reports);
  },
};
