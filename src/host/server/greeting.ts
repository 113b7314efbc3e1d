// How a server's transfer begins: with few packets until the client answers, and then at a cautious pace for a while.
import type { Clock } from "../../../hal/hal.js";
import { follow, type Link, run } from "../../client/link.js";
import { WARY_WAIT } from "../../protocol/retransmission.js";
import type { Service } from "./machines.js";
import type { Agreement } from "./negotiate.js";

/** A request's address can be forged, so it is sent this many packets at most until it answers. */
const UNANSWERED_SENDS = 3;
/** A repeated request draws the first reply again, but no more often than this, in milliseconds. */
const REPEAT_INTERVAL = 500;

/** A round that lasts this share of the client's time-out has had a loss. */
const LOSSY_SHARE = 0.8;

export interface Greeting {
  isAnswered(): boolean;
  /** The client has sent its request again. */
  repeat(): void;
  /** A round has ended in progress, after `ms` milliseconds. */
  noteRound(ms: number): void;
}

/** If a round of `ms` ends the cautious pace, the estimate from which the adaptive one starts. */
const estimateAfter = (agreement: Agreement, ms: number, firstRoundTrip: number): number | undefined => {
  // A board needs far longer for a window than for the options, and a window sent twice overflows its queue.
  if (agreement.hasFirstWindowTimed) return Math.min(ms, WARY_WAIT);
  // U-Boot asks for 5 seconds, and gives up at the eleventh time-out of a transfer, whatever progress lay
  // between. So once the link has lost something, we resend before such a client's timer runs out.
  if (agreement.mayHurry && ms >= LOSSY_SHARE * agreement.wait!) return firstRoundTrip;
};

/** Sends the first reply of `service`, and hands `link` over to it at the client's answer. */
export const greet = (link: Link, clock: Clock, agreement: Agreement, { machine, hasOptions }: Service): Greeting => {
  const leastWait = hasOptions ? 0 : WARY_WAIT;
  let isAnswered = false;
  let roundTrip = 0;
  let isCautious = true;
  let sends = 1;
  let sentAt = clock.now();

  const resend = (): void => {
    sends++;
    sentAt = clock.now();
    machine.onSilence();
  };

  follow(
    link,
    {
      onSilence() {
        if (sends < UNANSWERED_SENDS) resend();
      },
      onPacket(packet) {
        isAnswered = true;
        roundTrip = clock.now() - sentAt;
        const cautious = agreement.hasFirstWindowTimed ? WARY_WAIT : leastWait;
        follow(link, machine, { timeout: agreement.wait, leastWait: cautious, roundTrip }, agreement.windowSize);
        machine.onPacket(packet);
      },
    },
    { timeout: agreement.firstWait, leastWait: WARY_WAIT, roundTrip: 0 },
    1,
  );
  machine.start();

  return {
    isAnswered: () => isAnswered,
    noteRound(ms) {
      const estimate = isAnswered && isCautious ? estimateAfter(agreement, ms, roundTrip) : undefined;
      if (estimate === undefined) return;
      isCautious = false;
      follow(link, machine, { leastWait, roundTrip: estimate }, agreement.windowSize);
    },
    repeat() {
      if (!isAnswered && clock.now() - sentAt >= Math.max(REPEAT_INTERVAL, leastWait)) run(link, resend);
    },
  };
};
