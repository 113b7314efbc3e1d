// Keeps a package that fails again and again from wearing the flash out, or from restarting the board.
//
// A try raises the package's level before it begins, so that one which crashes counts too. The level sets the pause
// before the next: 2.5, 10 and 40 minutes, and so on. Another package is tried at once, unless several have just failed.
import { changeMemo, readMemo } from "./memo.js";
import type { Offer } from "./offer.js";

// In seconds.
const FIRST_PAUSE = 150;
const LONGEST_PAUSE = 5400;
const LONGEST_PAUSE_WITH_RESTART = 43200;
const MAX_OFFERS = 8;
const MAX_OFFERS_WITH_RESTART = 3;
const MAX_LEVEL = 20;
/** From this level on, a package no longer keeps those behind it in the list waiting. */
const GIVING_WAY = 4;

export const wasTriedLast = (offer: Offer): boolean => readMemo().offer === offer.id;

export const givesWay = (offer: Offer): boolean => wasTriedLast(offer) && readMemo().level >= GIVING_WAY;

export const isBackedOff = (offer: Offer, needsRestart: boolean): boolean =>
  readMemo().pause > 0 &&
  (wasTriedLast(offer) || readMemo().offers >= (needsRestart ? MAX_OFFERS_WITH_RESTART : MAX_OFFERS));

export const shortenPause = (seconds: number): void => changeMemo({ pause: Math.max(readMemo().pause - seconds, 0) });

/** Raises the level by `steps`, and starts its pause. */
export const backOff = (steps: number, needsRestart: boolean): void => {
  const level = Math.min(readMemo().level + steps, MAX_LEVEL);
  const longest = needsRestart ? LONGEST_PAUSE_WITH_RESTART : LONGEST_PAUSE;
  changeMemo({ level, pause: Math.min(FIRST_PAUSE * Math.pow(4, level - 1), longest) });
};

export const noteTry = (offer: Offer, needsRestart: boolean): void => {
  const offers = Math.min(readMemo().offers, MAX_OFFERS);
  if (!wasTriedLast(offer)) changeMemo({ offer: offer.id, level: 2 * offers, offers: offers + 1 });
  backOff(1, needsRestart);
};

/** What is left of the level counts if the package's trial is put off. */
export const noteStaged = (): void => changeMemo({ level: Math.max(readMemo().level - 1, 0), offers: 0, pause: 0 });
