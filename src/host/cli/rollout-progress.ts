// Shows how a roll-out is going, and waits for its end.
import { setTimeout as sleep } from "node:timers/promises";
import { printable } from "../../../hal/node/text.js";
import type { Request, Standing } from "../rollout/commands.js";
import { boardsAt, countUnwell, type Fleet, fleetOf } from "../rollout/fleet.js";
import { EVERYONE } from "../rollout/ledger.js";
import type { Progress } from "../rollout/progress.js";
import { readLedger } from "../rollout/store.js";
import { readReports, SILENT_DAYS } from "../server/reports.js";
import { type Explain, showFault } from "../trace/fault.js";
import { firstOf } from "../lists.js";
import { CommandError, countOfBoards, EXIT } from "./command.js";

const STAGES: Progress["stage"][] = ["has it", "trying it", "failed", "silent"];
const MAX_SHOWN = 20;
/** In milliseconds. */
const POLL_INTERVAL = 500;
const WHY_SILENT =
  "A silent board may not have polled yet, may be off or out of reach, may not send reports, or may lack {serial}/NAME among its files.";

/** Where a command's results go. */
export interface Screen {
  begin(standing: Standing): void;
  /** While it waits. */
  update(standing: Standing): void;
  end(outcome: { note?: string; error?: string }): void;
}

const describeFleet = ({ release, fleet }: Standing, explain: Explain): string => {
  const stages = STAGES.map((stage) => {
    const boards = boardsAt(fleet, stage);
    return `${(stage + ":").padEnd(11)}${boards.length}  ${firstOf(boards, MAX_SHOWN, String).join(" ")}`.trimEnd();
  });
  const unwell = [...fleet].filter(([, { trouble }]) => trouble);
  const lineOf = ([board, { trouble, words }]: [string, Progress]): string =>
    `${board} ${trouble}${words ? `: ${showFault(explain(words, release.version))}` : ""}`;
  return [...stages, ...firstOf(unwell, MAX_SHOWN, lineOf)].join("\n");
};

const headlineOf = ({ release, state, fleet }: Standing, { site, reports }: Request): string => {
  const isForEveryone = release.givenTo.has(EVERYONE);
  const boards = isForEveryone ? "every board" : countOfBoards(release.givenTo.size);
  const gone = isForEveryone ? reports.size - fleet.size : 0;
  const reported = `${reports.size} have reported${gone ? `, ${gone} of them not for ${SILENT_DAYS} days` : ""}`;
  return {
    offered: `is on offer to ${boards}; ${reported}`,
    outranked: `will be on offer to ${boards} if the later ones are cancelled; ${reported}`,
    cancelled: "is taken back; boards that have confirmed it keep it",
    "not given": `is not on offer as ${printable(site.name)} in ${printable(site.folder)}`,
  }[state];
};

export const textScreen = (request: Request, explain: Explain): Screen => {
  let shown: string | undefined;
  return {
    begin(standing) {
      console.log(`version ${standing.release.version} ${headlineOf(standing, request)}`);
      const isGiven = standing.release.givenTo.size > 0;
      shown = describeFleet(standing, explain);
      if (isGiven || (request.reports.size && standing.state === "cancelled")) console.log(shown);
      if (isGiven && boardsAt(standing.fleet, "silent").length)
        console.log(WHY_SILENT.replace("NAME", () => printable(request.site.name)));
    },
    update(standing) {
      const text = describeFleet(standing, explain);
      if (text !== shown) console.log("\n" + text);
      shown = text;
    },
    end: ({ note }) => note && console.log(note),
  };
};

const boardsAsJson = (fleet: Fleet, version: number, explain: Explain): object[] =>
  [...fleet].map(([serial, { stage, trouble = null, words }]) => {
    const fault = words ? explain(words, version) : undefined;
    return { serial, stage, trouble, words: words ?? null, source: fault?.source ?? null };
  });

/** It prints one object, at the end. */
export const jsonScreen = ({ site }: Request, explain: Explain): Screen => {
  let last: Standing | undefined;
  const keep = (standing: Standing): void => void (last = standing);
  return {
    begin: keep,
    update: keep,
    end({ error = null }) {
      if (!last) return;
      const { release, state, fleet } = last;
      const result = {
        name: site.name,
        version: release.version,
        state,
        everyone: release.givenTo.has(EVERYONE),
        counts: Object.fromEntries(STAGES.map((stage) => [stage, boardsAt(fleet, stage).length])),
        unwell: countUnwell(fleet),
        boards: boardsAsJson(fleet, release.version, explain),
        error,
      };
      console.log(printable(JSON.stringify(result)));
    },
  };
};

/** Resolves once every chosen board has the release. */
export const waitFor = async (
  { site }: Request,
  first: Standing,
  reportsFolder: string,
  seconds: number,
  screen: Screen,
): Promise<void> => {
  const { id, version } = first.release;
  const deadline = performance.now() + 1000 * seconds;
  for (; ; await sleep(POLL_INTERVAL)) {
    // A package that the owner has copied into the folder is in no stored ledger yet.
    const release = readLedger(site).ledger.find((found) => found.id === id) ?? first.release;
    // The next step of a pipeline would give it again.
    if (!release.givenTo.size) {
      if (release.isCancelled) screen.update({ ...first, release, state: "cancelled" });
      const cause = release.isCancelled ? "has been cancelled" : "is not on offer";
      throw new CommandError(`version ${version} ${cause}`, EXIT.failure);
    }
    const reports = readReports(reportsFolder, () => {});
    const fleet = fleetOf(site, release, reports);
    screen.update({ release, state: first.state, fleet });

    const [failed, waiting] = [boardsAt(fleet, "failed").length, fleet.size - boardsAt(fleet, "has it").length];
    if (failed) {
      throw new CommandError(
        `version ${version} has failed on ${failed} of its boards: take it back with --cancel`,
        EXIT.failure,
      );
    }
    if (fleet.size && !waiting) return;
    if (performance.now() >= deadline) {
      const cause = fleet.size
        ? `version ${version} has not reached ${countOfBoards(waiting)}`
        : `no board has reported in ${SILENT_DAYS} days`;
      throw new CommandError(`the time is up, and ${cause}`, EXIT.timeout);
    }
  }
};
