// How a server's transfer begins: with few packets until the client answers, and then at a cautious pace for a while.
import type { Clock } from "../../../hal/hal.js";
import { follow, isRunning, type Link, run } from "../../client/link.js";
import type { Machine } from "../../protocol/machine.js";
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

/** Sends the first reply of `service`, and hands `link` over to it at the client's answer. */
export const greet = (link: Link, clock: Clock, agreement: Agreement, { machine, hasOptions }: Service): Greeting => {
  const leastWait = hasOptions ? 0 : WARY_WAIT;
  let isAnswered = false;
  let roundTrip = 0;
  let isWaitFixed = true;
  let sends = 1;
  let sentAt = clock.now();

  const resend = (): void => {
    sends++;
    sentAt = clock.now();
    machine.onSilence();
  };

  /**
   * A board needs far longer for a window than for the options, and a window sent twice overflows its queue. So the first
   * is timed, up to any answer. Timed up to progress, one loss would make it seem a second long, and slow what follows.
   */
  const firstWindow: Machine = {
    onSilence: () => machine.onSilence(),
    onPacket(packet) {
      roundTrip = Math.min(clock.now() - sentAt, WARY_WAIT);
      machine.onPacket(packet);
      if (isRunning(link)) follow(link, machine, { leastWait, roundTrip }, agreement.windowSize);
    },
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
        if (agreement.hasFirstWindowTimed) follow(link, firstWindow, { leastWait: WARY_WAIT, roundTrip }, 1);
        else follow(link, machine, { timeout: agreement.wait, leastWait, roundTrip }, agreement.windowSize);
        sentAt = clock.now();
        machine.onPacket(packet);
      },
    },
    { timeout: agreement.firstWait, leastWait: WARY_WAIT, roundTrip: 0 },
    1,
  );
  machine.start();

  return {
    isAnswered: () => isAnswered,
    // U-Boot asks for 5 seconds, and gives up at the eleventh time-out of a transfer, whatever progress lay
    // between. So once the link has lost something, we resend before such a client's timer runs out.
    noteRound(ms) {
      if (!isAnswered || !isWaitFixed || !agreement.mayHurry || ms < LOSSY_SHARE * agreement.wait!) return;
      isWaitFixed = false;
      follow(link, machine, { leastWait, roundTrip }, agreement.windowSize);
    },
    repeat() {
      if (!isAnswered && clock.now() - sentAt >= Math.max(REPEAT_INTERVAL, leastWait)) run(link, resend);
    },
  };
};
