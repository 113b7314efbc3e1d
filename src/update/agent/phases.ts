// The agent's phases. It waits in each for an outcome, or for its time to be up, and then takes one step from the beat.
//
//   Phase        Waits for            Then                                             When its time is up
//   WAITING      the next check       joins, or looks                                  joins, if the link is down
//   JOINING      a network            looks, or joins the next                         joins the next
//   LOOKING      a file's first block looks at the next file, route or network;        asks again
//                                     judges what it has found, or reports
//   PROBING      the gateway's answer joins another network, or reports                asks again
//   JUDGING      a trial's healthy()  confirms or installs, and reports                reports
//   INSTALLING   the fetch            reports                                          waits on, while that lives
//   REPORTING    the server's ACK     ends the check                                   sends again
//
// If the application takes the radio from a check, that goes back to WAITING, and starts anew when it can.
// A check that ends with something to install or to boot leaves a restart pending, and the agent waits on meanwhile.
import { beatBy, uptime } from "../beat.js";

export const WAITING = 0;
export const JOINING = 1;
export const LOOKING = 2;
export const JUDGING = 3;
export const INSTALLING = 4;
export const REPORTING = 5;
export const PROBING = 6;
export type Phase = 0 | 1 | 2 | 3 | 4 | 5 | 6;

export interface Outcome {
  error: unknown;
  answer: unknown;
}

/** In seconds: between an outcome and its step, a socket sends its last packet and lets go of its memory. */
const PAUSE = 0.02;

let phase: Phase = WAITING;
let dueTime = 0;
let outcome: Outcome | undefined;
/** Counts the phases entered, so that a late outcome of an earlier one is dropped. */
let turn = 0;

export const presentPhase = (): Phase => phase;

export const presentOutcome = (): Outcome | undefined => outcome;

/** Stays in the phase for `seconds` more, unless its outcome has come. */
export const stay = (seconds: number): void => {
  dueTime = uptime() + (outcome ? PAUSE : seconds);
  beatBy(dueTime);
};

const onOutcome = (ofTurn: number, error?: unknown, answer?: unknown): void => {
  if (ofTurn !== turn || outcome) return;
  outcome = { error, answer };
  stay(0);
};

/** Returns the function that takes the phase's outcome. */
export const enter = (next: Phase, seconds: number): ((error?: unknown, answer?: unknown) => void) => {
  turn = (turn + 1) % 1000;
  phase = next;
  outcome = undefined;
  stay(seconds);
  return onOutcome.bind(undefined, turn);
};

/** At each beat. */
export const isDue = (): boolean => {
  if (uptime() < dueTime) beatBy(dueTime);
  return uptime() >= dueTime;
};
