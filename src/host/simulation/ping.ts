// An ESP32's `Wifi.ping`: five pings, a result after each, and the last result once more.
import type { Clock } from "../../../hal/hal.js";

const COUNT = 5;
const BYTES = 32;
// In milliseconds.
const ROUND_TRIP = 10;
const TIME_OUT = 1000;
const PAUSE = 500;

/** A call while it pings starts nothing new, and only changes who gets the results that are left. */
export const createPinger = (
  clock: Clock,
  isAnswered: (address: string) => boolean,
): ((address: string, onResult?: (result: object) => void) => void) => {
  let listener: ((result: object) => void) | undefined;
  let isPinging = false;
  let seqNo = 0;

  const send = (address: string, count: number, echoes: number): void => {
    const hasEcho = isAnswered(address);
    const total = echoes + Number(hasEcho);
    const respTime = hasEcho ? ROUND_TRIP : TIME_OUT;
    const totals = { totalCount: count, totalBytes: BYTES * total, totalTime: ROUND_TRIP * total, respTime };
    const tell = (): void =>
      listener?.({ ...totals, seqNo: ++seqNo, timeoutCount: count - total, bytes: total && BYTES, error: 0 });
    const next = (): void => {
      isPinging = count < COUNT;
      if (isPinging) send(address, count + 1, total);
      else tell();
    };
    clock.setTimeout(() => {
      tell();
      clock.setTimeout(next, PAUSE);
    }, respTime);
  };

  return (address, onResult) => {
    listener = onResult;
    seqNo = 0;
    if (isPinging) return;
    isPinging = true;
    send(address, 1, 0);
  };
};
