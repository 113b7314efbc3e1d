// What the agent counts across boots and deep sleep.
import { log } from "#system";
import { device } from "../slots/core.js";
import { storeMemo } from "../slots/memo.js";

/** Each is a 16-bit number. */
export interface Note {
  /** safe-mode.ts: how hard recent boots have gone, and what the next is to be. */
  strain: number;
  flags: number;
  /** network.ts: the network that worked last, and the seconds for which no server has answered. */
  network: number;
  quiet: number;
  /** hold.ts: the package that was tried last, how badly that went, and how many were tried before it. */
  offer: number;
  level: number;
  offers: number;
  /** The seconds until it may be tried again. */
  pause: number;
}

let isUnstored = false;

/** The order is part of the slots' format. */
const toMemo = (note: Note): number[] =>
  [note.strain, note.flags, note.network, note.quiet, note.offer, note.level, note.offers, note.pause].map(Math.round);

export const readNote = (): Note => {
  const memo = device.state.memo || [0, 0, 0, 0, 0, 0, 0, 0];
  const boots = { strain: memo[0], flags: memo[1], network: memo[2], quiet: memo[3] };
  return Object.assign(boots, { offer: memo[4], level: memo[5], offers: memo[6], pause: memo[7] });
};

/** In memory, until the next `storeNote`. */
export const changeNote = (changes: Partial<Note>): void => {
  const memo = toMemo(Object.assign(readNote(), changes));
  if (memo.join() === toMemo(readNote()).join()) return;
  isUnstored = true;
  device.state.memo = memo;
};

/** Flash that fails is no reason to stop the application or the agent. */
export const record = (write: () => unknown): void => {
  try {
    write();
  } catch (error) {
    log("cannot record this boot: " + error);
  }
};

export const storeNote = (changes: Partial<Note>): void => {
  changeNote(changes);
  if (isUnstored) record(storeMemo);
  isUnstored = false;
};
