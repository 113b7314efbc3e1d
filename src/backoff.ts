// How long to wait before a resend, and when to give up.
import type { Timing } from "./types.js";

/** Long enough that a link with a 300 ms round trip sees no request twice. */
const FIRST_WAIT = 400;
export const MAX_WAIT = 3000;
/** The first wait that ends after this much silence is the last: within 30 seconds. */
const PATIENCE = 27000;

// The estimate is the longest recent round. It rises at once and sinks slowly, so jitter needs no
// second variable. A round lasts from one send to the next, so a slow sink is allowed for too.
const DECAY = 0.9;
const HEADROOM = 1.5;
const MIN_WAIT = 10;

/**
 * Returns the next wait in milliseconds, or 0 to give up. Call it with the time at the start and after
 * each round that made progress, and with nothing when a wait has run out.
 */
export type Backoff = (now?: number) => number;

/** Patience is a sum of waits and not a deadline, so setting the clock cannot end a transfer. */
export const createBackoff = (timing: Timing): Backoff => {
  let wait = FIRST_WAIT;
  let roundTime = 0;
  let roundStart: number;
  // The first call, like a round with a resend in it, has nothing to measure.
  let silences = 1;
  let waited: number;

  return (now) => {
    if (now == null) {
      waited += wait;
      if (timing.retries == null ? waited >= PATIENCE : silences >= timing.retries) return 0;
      silences++;
      wait *= 2;
    } else {
      // Karn's rule: after a resend, nobody knows which copy was answered.
      if (!silences) {
        roundTime = Math.max(Math.min(now - roundStart, wait), roundTime * DECAY);
        wait = roundTime * HEADROOM + MIN_WAIT;
      }
      roundStart = now;
      silences = waited = 0;
    }
    return (wait = timing.timeout || Math.min(wait, MAX_WAIT));
  };
};
