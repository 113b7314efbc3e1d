// How long to wait before a resend, and when to give up. All times are in milliseconds.
import { max, min } from "../math.js";
import type { Timing } from "../types.js";

/**
 * The least wait for a peer that has shown no support for options. It may be old or minimal enough to
 * mishandle a repeat, as lwIP 2.0 does by storing it, so its slowness must not be taken for loss.
 */
export const WARY_WAIT = 1000;
export const MAX_WAIT = 3000;

/** Some servers resend only after 5 seconds without any packet, and our resends would keep that off for good. */
const HUSH = 6000;
/** A silence ends the transfer at this age, after a last hush. */
const PATIENCE = 29500;

/**
 * A router's bootloader listens for only 3 seconds, so a request goes out more often than that, to the end of the patience.
 * It needs no hush, since it does not go to the port that would resend.
 */
const MAX_REQUEST_WAIT = 2500;
const LEAST_LAST_WAIT = 500;

// The estimate is the longest recent round. It rises at once and sinks slowly, so jitter needs no
// second variable. A round lasts from one send to the next, so a slow sink is allowed for too.
const DECAY = 0.75;
const HEADROOM = 1.5;
const MARGIN = 10;

export interface Pace extends Timing {
  /** The adaptive wait is never shorter. */
  leastWait: number;
  /** The estimate of a round. */
  roundTrip: number;
  /** What is resent is a request, and only the patience limits how often. */
  isSteady?: boolean;
}

/** Only this file writes to it. Patience is a sum of waits and no deadline, so setting the clock ends nothing. */
export interface Retransmission extends Pace {
  /** How long to wait for the peer from now on. */
  wait: number;
  roundStart: number;
  /** In this round. */
  resends: number;
  waited: number;
  /** How many rounds in a row have had a resend. */
  troubledRounds: number;
}

/** How long a round took. If the clock has stepped meanwhile, either way, the result is too long and never too short. */
export const timeBetween = (start: number, end: number): number =>
  end < start ? MAX_WAIT : min(end - start, MAX_WAIT);

const isLastWait = (timing: Retransmission): boolean => {
  if (timing.retries != null) return timing.resends >= timing.retries;
  const quietEnd = timing.isSteady ? min(timing.timeout || LEAST_LAST_WAIT, HUSH) : HUSH;
  return timing.waited + timing.wait > PATIENCE - quietEnd;
};

/** The last wait is a hush, or as much of one as the patience has left. */
const setWait = (timing: Retransmission, adaptive: number): void => {
  timing.wait = timing.timeout || adaptive;
  if (!isLastWait(timing)) return;
  timing.wait = timing.retries == null ? max(PATIENCE - timing.waited, timing.timeout || 0) : timing.timeout || HUSH;
};

const expectRoundOf = (timing: Retransmission, time: number): void => {
  timing.wait = min(max(time * HEADROOM + MARGIN, timing.leastWait), MAX_WAIT);
  // Unless the caller has set the timing, a round's first wait is neither fixed nor the last.
  if (timing.timeout || timing.retries === 0) setWait(timing, timing.wait);
};

export const createRetransmission = (pace: Pace, now: number): Retransmission => {
  const timing = Object.assign({ wait: 0, roundStart: now, resends: 0, waited: 0, troubledRounds: 0 }, pace);
  expectRoundOf(timing, timing.roundTrip);
  return timing;
};

/** A round has ended in progress, and the next begins. */
export const noteProgress = (timing: Retransmission, now: number): void => {
  const took = timeBetween(timing.roundStart, now);
  timing.roundStart = now;
  // Karn's rule: after a resend nobody knows which copy was answered, so that round measures nothing.
  if (timing.resends) {
    timing.troubledRounds++;
    timing.resends = 0;
    timing.waited = 0;
  } else {
    timing.troubledRounds = 0;
    timing.roundTrip = max(took, timing.roundTrip * DECAY);
  }
  // Resends in every round may mean a link that has slowed down. To find out, every second one waits it out.
  expectRoundOf(timing, timing.troubledRounds > 0 && timing.troubledRounds % 2 === 0 ? took : timing.roundTrip);
};

/** The wait has run out. Returns whether to send again, or else to give up. */
export const noteSilence = (timing: Retransmission): boolean => {
  if (isLastWait(timing)) return false;
  const isTimeToHush = timing.waited < MAX_WAIT && timing.waited + timing.wait >= MAX_WAIT;
  timing.waited += timing.wait;
  timing.resends++;
  if (timing.isSteady) setWait(timing, min(2 * timing.wait, MAX_REQUEST_WAIT));
  else setWait(timing, isTimeToHush ? HUSH : min(2 * timing.wait, MAX_WAIT));
  return true;
};
