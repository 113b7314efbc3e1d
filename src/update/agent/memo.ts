// The memo: what the agent counts across boots and deep sleep.
import { device, tryToSave } from "../slots/core.js";
import { appendMemo } from "../slots/memo-entries.js";

/** Each is a 16-bit number. */
export interface Memo {
  /** safe-mode.ts: how badly recent boots have gone, and what the next is to be. */
  crashScore: number;
  flags: number;
  /** network.ts: the network that worked last, and for how long no server has answered. */
  network: number;
  silentSeconds: number;
  /** backoff.ts: the package that was tried last, how badly that went, and how many were tried before it. */
  offer: number;
  level: number;
  offers: number;
  /** The seconds until it may be tried again. */
  pause: number;
}

let isUnstored = false;

/** The order is part of the slots' format. */
const toNumbers = (memo: Memo): number[] =>
  [memo.crashScore, memo.flags, memo.network, memo.silentSeconds, memo.offer, memo.level, memo.offers, memo.pause].map(
    Math.round,
  );

export const readMemo = (): Memo => {
  const numbers = device.state.memo || [0, 0, 0, 0, 0, 0, 0, 0];
  const boots = { crashScore: numbers[0], flags: numbers[1], network: numbers[2], silentSeconds: numbers[3] };
  return Object.assign(boots, { offer: numbers[4], level: numbers[5], offers: numbers[6], pause: numbers[7] });
};

/** In memory, until the next `storeMemo`. */
export const changeMemo = (changes: Partial<Memo>): void => {
  const numbers = toNumbers(Object.assign(readMemo(), changes));
  if (numbers.join() === toNumbers(readMemo()).join()) return;
  isUnstored = true;
  device.state.memo = numbers;
};

export const storeMemo = (changes: Partial<Memo>): void => {
  changeMemo(changes);
  if (isUnstored) tryToSave(appendMemo);
  isUnstored = false;
};
