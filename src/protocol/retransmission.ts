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

// The estimate is the longest recent round. It rises at once and sinks slowly, so jitter needs no
// second variable. A round lasts from one send to the next, so a slow sink is allowed for too.
const DECAY = 0.75;
const HEADROOM = 1.5;
const MARGIN = 10;

export interface Pace extends Timing {
  /** The adaptive wait is never shorter. */
  leastWait: number;
  /** The first estimate of a round. */
  roundTrip: number;
}

export interface Retransmission {
  /** How long to wait for the peer from now on. */
  wait: number;
  /** A round has ended in progress, and the next begins. */
  onProgress(now: number): void;
  /** The wait has run out. Returns whether to send again, or else to give up. */
  onSilence(): boolean;
}

/** Patience is a sum of waits and not a deadline, so setting the clock cannot end a transfer. */
export const createRetransmission = (pace: Pace, startedAt: number): Retransmission => {
  let roundTime = pace.roundTrip;
  let roundStart = startedAt;
  /** In this round. */
  let resends = 0;
  let waited = 0;
  let isLastWait = false;
  /** How many rounds in a row have had a resend. */
  let troubledRounds = 0;

  const setWait = (adaptive: number): void => {
    const wait = pace.timeout || adaptive;
    const hasCount = pace.retries != null;
    isLastWait = hasCount ? resends >= pace.retries! : waited + wait > PATIENCE - HUSH;
    const lastWait = hasCount ? pace.timeout || HUSH : max(PATIENCE - waited, wait);
    self.wait = isLastWait ? lastWait : wait;
  };

  const expectRoundOf = (time: number): void => setWait(min(max(time * HEADROOM + MARGIN, pace.leastWait), MAX_WAIT));

  const self: Retransmission = {
    wait: 0,

    onProgress(now) {
      const took = min(now - roundStart, MAX_WAIT);
      // Karn's rule: after a resend nobody knows which copy was answered, so that round measures nothing.
      if (resends === 0) roundTime = max(took, roundTime * DECAY);
      troubledRounds = resends === 0 ? 0 : troubledRounds + 1;
      roundStart = now;
      resends = 0;
      waited = 0;
      // Resends in every round may mean a link that has slowed down. To find out, every second one waits it out.
      const isProbe = troubledRounds > 0 && troubledRounds % 2 === 0;
      expectRoundOf(isProbe ? took : roundTime);
    },

    onSilence() {
      if (isLastWait) return false;
      const isTimeToHush = waited < MAX_WAIT && waited + self.wait >= MAX_WAIT;
      waited += self.wait;
      resends++;
      setWait(isTimeToHush ? HUSH : min(2 * self.wait, MAX_WAIT));
      return true;
    },
  };

  expectRoundOf(roundTime);
  return self;
};
