// Shows how a roll-out is going, and waits for its end.
import { setTimeout as sleep } from "node:timers/promises";
import { quote } from "../../../hal/node/text.js";
import { EVERYONE, type Release } from "../rollout/ledger.js";
import type { Site } from "../rollout/places.js";
import { type Progress, progressOf } from "../rollout/progress.js";
import { readLedger } from "../rollout/store.js";
import { readReports, type StoredReport } from "../server/reports.js";
import { CommandError, countOfBoards, EXIT } from "./command.js";

const STAGES: Progress["stage"][] = ["has it", "trying it", "failed", "silent"];
const MAX_TROUBLES_SHOWN = 20;
/** In milliseconds. */
const POLL_INTERVAL = 500;
const WHY_SILENT =
  "A silent board may not have polled yet, may be off or out of reach, may not send reports, or may lack {serial}/NAME among its files.";

/** By serial number. */
export type Fleet = Map<string, Progress>;

/** The boards that a release has been given to. If that is everyone, they are those that have reported. */
export const chosenFor = ({ givenTo }: Release, reports: Map<string, StoredReport>): string[] =>
  givenTo.has(EVERYONE) ? [...reports.keys()] : [...givenTo].sort();

export const fleetOf = (release: Release, reports: Map<string, StoredReport>): Fleet =>
  new Map(chosenFor(release, reports).map((board) => [board, progressOf(release, reports.get(board))]));

const boardsAt = (fleet: Fleet, stage: Progress["stage"]): string[] =>
  [...fleet].filter(([, progress]) => progress.stage === stage).map(([board]) => board);

export const describeFleet = (fleet: Fleet): string => {
  const stages = STAGES.map((stage) => {
    const boards = boardsAt(fleet, stage);
    return `${(stage + ":").padEnd(11)}${boards.length}  ${boards.join(" ")}`.trimEnd();
  });
  const troubles = [...fleet].flatMap(([board, { trouble, words }]) =>
    trouble ? `${board} ${trouble}${words ? `: ${quote(words)}` : ""}` : [],
  );
  const more = troubles.length - MAX_TROUBLES_SHOWN;
  return [...stages, ...troubles.slice(0, MAX_TROUBLES_SHOWN), ...(more > 0 ? [`and ${more} more`] : [])].join("\n");
};

export const explainSilence = (fleet: Fleet, { name }: Site): void => {
  if (boardsAt(fleet, "silent").length) console.log(WHY_SILENT.replace("NAME", () => name));
};

/** Resolves once every chosen board has the release. `shown` is the progress that has been printed last. */
export const waitFor = async (
  site: Site,
  { id, version }: Release,
  reports: string,
  seconds: number,
  shown: string,
): Promise<void> => {
  const deadline = performance.now() + 1000 * seconds;
  for (let last = shown; ; await sleep(POLL_INTERVAL)) {
    // The next step of a pipeline would give it again.
    const release = readLedger(site).ledger.find((found) => found.id === id);
    if (!release?.givenTo.size) throw new CommandError(`version ${version} has been cancelled`, EXIT.failure);
    const fleet = fleetOf(
      release,
      readReports(reports, () => {}),
    );
    const text = describeFleet(fleet);
    if (text !== last) console.log("\n" + text);
    last = text;

    const [failed, waiting] = [boardsAt(fleet, "failed").length, fleet.size - boardsAt(fleet, "has it").length];
    if (failed) {
      throw new CommandError(
        `version ${version} has failed on ${failed} of its boards: take it back with --cancel`,
        EXIT.failure,
      );
    }
    if (fleet.size && !waiting) return console.log(`every chosen board has version ${version}`);
    if (performance.now() >= deadline) {
      const cause = fleet.size
        ? `version ${version} has not reached ${countOfBoards(waiting)}`
        : "no board has reported";
      throw new CommandError(`the time is up, and ${cause}`, EXIT.timeout);
    }
  }
};
