// The boards that a release concerns, and how each is doing.
import { isSilent, type StoredReport } from "../server/reports.js";
import { readHabits } from "./habits.js";
import { EVERYONE, type Release } from "./ledger.js";
import type { Site } from "./places.js";
import { hasMet, type Progress, progressOf } from "./progress.js";

// Both are by serial number.
export type Reports = Map<string, StoredReport>;
export type Fleet = Map<string, Progress>;

/** The boards that a release has been given to. If that is everyone, they are those that have reported. */
export const chosenFor = ({ givenTo }: Release, reports: Reports): string[] =>
  givenTo.has(EVERYONE) ? [...reports.keys()] : [...givenTo].sort();

const progressOfAll = (site: Site, release: Release, reports: Reports, boards: string[]): [string, Progress][] => {
  const habits = readHabits(site, release);
  return boards.map((board) => [board, progressOf(release, reports.get(board), habits.get(board))]);
};

/** A release for everyone does not wait for a board that had stopped reporting before it heard of it. */
export const fleetOf = (site: Site, release: Release, reports: Reports): Fleet => {
  const isGone = (board: string, { stage }: Progress): boolean =>
    release.givenTo.has(EVERYONE) && stage === "silent" && isSilent(reports.get(board)!);
  const chosen = progressOfAll(site, release, reports, chosenFor(release, reports));
  return new Map(chosen.filter(([board, progress]) => !isGone(board, progress)));
};

/** With the boards that have failed it and are no longer chosen, as after a cancel. */
export const witnessesOf = (site: Site, release: Release, reports: Reports): Fleet => {
  const fleet = fleetOf(site, release, reports);
  const others = [...reports].flatMap(([board, report]) => (!fleet.has(board) && hasMet(release, report) ? board : []));
  const failed = progressOfAll(site, release, reports, others).filter(([, { stage }]) => stage === "failed");
  return new Map([...fleet, ...failed]);
};

export const boardsAt = (fleet: Fleet, stage: Progress["stage"]): string[] =>
  [...fleet].filter(([, progress]) => progress.stage === stage).map(([board]) => board);

export const countUnwell = (fleet: Fleet): number => [...fleet.values()].filter(({ trouble }) => trouble).length;
