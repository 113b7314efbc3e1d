// A deadline that is cheap to move, and that outlives an abandoned event and a step of the clock.
import type { Clock } from "../../hal/hal.js";
import { max, min } from "../math.js";

/** How many milliseconds after the timer its spare fires. A timer that is as late may have seen the clock step. */
const SPARE_DELAY = 1000;

/** Only this file writes to it. */
export interface Alarm {
  hal: Clock;
  /** It has to set or cancel the alarm. If it does neither, because its event was abandoned, the spare calls it again. */
  onDue(): void;
  dueAt: number;
  /** How many milliseconds it was last set for. */
  lastWait: number;
  isDue?: boolean;
  /** This wait has begun again, which it does only once. */
  isRepeated?: boolean;
  /** A handle is forgotten as soon as its timer has fired: a platform may give it to another. */
  timer?: unknown;
  spare?: unknown;
  firesAt: number;
}

export const cancelAlarm = (alarm: Alarm): void => {
  if (alarm.timer) alarm.hal.clearTimeout(alarm.timer);
  alarm.timer = undefined;
  if (alarm.spare) alarm.hal.clearTimeout(alarm.spare);
  alarm.spare = undefined;
};

/** The new timers start before the old ones stop, so that there is never none. */
const startTimers = (alarm: Alarm, ms: number): void => {
  const timer = alarm.hal.setTimeout(onTimer.bind(undefined, alarm, false), ms);
  const spare = alarm.hal.setTimeout(onTimer.bind(undefined, alarm, true), ms + SPARE_DELAY);
  cancelAlarm(alarm);
  alarm.timer = timer;
  alarm.spare = spare;
  alarm.firesAt = alarm.hal.now() + ms;
};

const onTimer = (alarm: Alarm, isSpare: boolean): void => {
  if (isSpare) alarm.spare = undefined;
  alarm.timer = undefined;
  if (alarm.isDue) return alarm.onDue();
  const now = alarm.hal.now();
  // A step forward makes a timer fire early or seem late, and there is no telling how much of the wait has passed.
  if (now - alarm.firesAt > SPARE_DELAY && !alarm.isRepeated) {
    alarm.isRepeated = true;
    alarm.dueAt = Infinity;
  }
  // That also allows for a step back.
  alarm.dueAt = min(alarm.dueAt, now + alarm.lastWait);
  // Timers run ahead of sockets. One more turn lets in a reply that came while the program was busy.
  alarm.isDue = alarm.dueAt - now < 1;
  startTimers(alarm, max(alarm.dueAt - now, 0));
};

/** Replaces the deadline by one `ms` from now. A later one leaves the timer running: it looks at `dueAt` when it fires. */
export const setAlarm = (alarm: Alarm, ms: number): void => {
  alarm.lastWait = ms;
  alarm.dueAt = alarm.hal.now() + ms;
  alarm.isDue = alarm.isRepeated = false;
  if (!alarm.timer || alarm.dueAt < alarm.firesAt) startTimers(alarm, ms);
};
