// What `rollout` does: give a release to more boards, take it back, or only see how it stands.
import { quote } from "../../../hal/node/text.js";
import { FileError, InputError, messageOf } from "../input.js";
import { faultOf, type Package } from "../release/seal.js";
import { countUnwell, type Fleet, fleetOf, type Reports, witnessesOf } from "./fleet.js";
import { encodeHabits, habitsPath, readHabits } from "./habits.js";
import { cancel, candidatesFor, EVERYONE, give, isGivenTo, type Ledger, type Release } from "./ledger.js";
import { demandNewNumber } from "./numbers.js";
import { idOf, type Site } from "./places.js";
import { runs } from "./progress.js";
import { doubtAboutFolder, doubtAboutName } from "./reach.js";
import { changeLedger, demandOwnPlaces } from "./settle.js";
import { keptPath, newRelease } from "./store.js";
import { type Survey, surveyFolder } from "./survey.js";
import { withdraw } from "./withdraw.js";

export interface Request {
  site: Site;
  found: Package;
  reports: Reports;
  warn(message: string): void;
}

export interface Standing {
  release: Release;
  /** An outranked release is offered once the later ones are cancelled. */
  state: "offered" | "outranked" | "cancelled" | "not given";
  fleet: Fleet;
}

/** A release is given to no more boards. */
export class Unwell extends Error {
  constructor(readonly standing: Standing) {
    super(`version ${standing.release.version} has failed on ${countUnwell(standing.fleet)} of its boards`);
  }
}

const stateOf = (ledger: Ledger, release: Release): Standing["state"] => {
  if (!release.givenTo.size) return release.isCancelled ? "cancelled" : "not given";
  return [...release.givenTo].some((place) => candidatesFor(ledger, place)[0] === release) ? "offered" : "outranked";
};

/** It changes nothing, and takes no lock. */
export const look = ({ site, found, reports }: Request): Standing => {
  const { ledger, releaseOf } = surveyFolder(site);
  const release = releaseOf(found);
  const fleet = (release.isCancelled ? witnessesOf : fleetOf)(site, release, reports);
  return { release, state: stateOf(ledger, release), fleet };
};

/** Keeps what the boards that do not run the release yet have been throwing. */
const noteHabits = ({ site, notes }: Survey, release: Release, reports: Reports): void => {
  const throwing = [...reports].filter(([, report]) => report.thrown && !runs(release, report));
  if (!throwing.length) return;
  const habits = readHabits(site, release);
  for (const [board, { thrown }] of throwing) habits.set(board, thrown!);
  notes.set(habitsPath(site, release), encodeHabits(habits));
};

/** `audience` gives the places. Unless `isForced`, it throws if a board is unwell or the number is not new. */
export const widen = async (
  { site, found, reports, warn }: Request,
  audience: (release: Release) => string[],
  isForced: boolean,
): Promise<Standing> => {
  const doubts = [doubtAboutFolder(site)];
  const given = await changeLedger(site, warn, (survey) => {
    const { ledger } = survey;
    const release = survey.releaseOf(found);
    demandNewNumber(ledger, release, isForced, warn);
    const added = audience(release).filter((place) => !isGivenTo(release, place));
    demandOwnPlaces(survey, added);
    if (added.length && !isForced && ledger.includes(release)) {
      const fleet = witnessesOf(site, release, reports);
      if (countUnwell(fleet)) throw new Unwell({ release, state: stateOf(ledger, release), fleet });
    }
    for (const board of added) if (board !== EVERYONE && !reports.has(board)) warn(`${board} has never reported`);
    const rival = survey.occupants.get(EVERYONE)?.release;
    const rivalName = rival && survey.boardNameOf(rival);
    if (added.includes(EVERYONE) && rivalName && found.board && rivalName !== found.board)
      doubts.push(`${site.name} was for board ${quote(rivalName)}, and this one is for ${quote(found.board)}`);
    if (added.length) {
      doubts.push(doubtAboutName(site, ledger, found, reports));
      noteHabits(survey, release, reports);
    }
    give(ledger, release, added, Date.now());
    return { release, state: stateOf(ledger, release) };
  });
  for (const doubt of doubts) if (doubt) warn(doubt);
  return { ...given, fleet: fleetOf(site, given.release, reports) };
};

const cancelInLedger = ({ site, found, reports, warn }: Request): Promise<Standing> =>
  changeLedger(site, warn, ({ ledger, releaseOf }): Standing => {
    // A damaged file is good enough to name a release, and must not be taken for its bytes.
    const release = faultOf(found) ? ledger.find(({ id }) => id === idOf(found.bytes)) : releaseOf(found);
    if (release && ledger.includes(release)) {
      const fleet = fleetOf(site, release, reports);
      cancel(release);
      return { release, state: "cancelled", fleet };
    }
    const { kind, version } = found;
    const namesake = ledger.find((other) => other.kind === kind && other.version === version && other.givenTo.size);
    if (!namesake) return { release: newRelease(found), state: "not given", fleet: new Map() };
    throw new InputError(
      `the version ${version} that is on offer is another package: to cancel that, give ${keptPath(site, namesake)} with --name ${site.name}`,
    );
  });

/** The fleet is as it was before. If files cannot be written, the release still comes off offer. */
export const takeBack = async (request: Request): Promise<Standing> => {
  try {
    return await cancelInLedger(request);
  } catch (error) {
    // One without a cause is about the lock, whose holder may be writing the very same files.
    const isSystems = error instanceof FileError && error.cause;
    if (!isSystems || !withdraw(request.site, newRelease(request.found))) throw error;
  }
  // Its copies may have made the room.
  const standing = await cancelInLedger(request).catch((error: unknown) => {
    const remedy = "mend that and cancel it again, which brings back the version before";
    throw new FileError(`version ${request.found.version} is off offer, but ${messageOf(error)}; ${remedy}`);
  });
  return { ...standing, state: "cancelled" };
};
