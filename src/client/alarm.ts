// A deadline that is cheap to move, and that outlives an abandoned event.
import type { Clock } from "../../hal/hal.js";
import { max, min } from "../math.js";

/** How many milliseconds after the timer its spare fires. */
const SPARE_DELAY = 1000;

/** Only this file writes to it. */
export interface Alarm {
  clock: Clock;
  /** It has to set or cancel the alarm. If it does neither, because its event was abandoned, the spare calls it again. */
  onDue(): void;
  dueAt: number;
  /** How many milliseconds it was last set for. */
  lastWait: number;
  isDue?: boolean;
  /** A handle is forgotten as soon as its timer has fired: a platform may give it to another. */
  timer?: unknown;
  spare?: unknown;
  firesAt: number;
}

export const createAlarm = (clock: Clock, onDue: () => void): Alarm => ({
  clock,
  onDue,
  dueAt: 0,
  lastWait: 0,
  firesAt: 0,
});

export const cancelAlarm = (alarm: Alarm): void => {
  if (alarm.timer) alarm.clock.clearTimeout(alarm.timer);
  alarm.timer = undefined;
  if (alarm.spare) alarm.clock.clearTimeout(alarm.spare);
  alarm.spare = undefined;
};

/** The new timers start before the old ones stop, so that there is never none. */
const startTimers = (alarm: Alarm, ms: number): void => {
  const timer = alarm.clock.setTimeout(onTimer.bind(undefined, alarm, false), ms);
  const spare = alarm.clock.setTimeout(onTimer.bind(undefined, alarm, true), ms + SPARE_DELAY);
  cancelAlarm(alarm);
  alarm.timer = timer;
  alarm.spare = spare;
  alarm.firesAt = alarm.clock.now() + ms;
};

const onTimer = (alarm: Alarm, isSpare: boolean): void => {
  if (isSpare) alarm.spare = undefined;
  alarm.timer = undefined;
  if (alarm.isDue) return alarm.onDue();
  const now = alarm.clock.now();
  // The clock may have been set back.
  alarm.dueAt = min(alarm.dueAt, now + alarm.lastWait);
  // Timers run ahead of sockets. One more turn lets in a reply that came while the program was busy.
  alarm.isDue = alarm.dueAt - now < 1;
  startTimers(alarm, max(alarm.dueAt - now, 0));
};

/** Replaces the deadline by one `ms` from now. A later one leaves the timer running: it looks at `dueAt` when it fires. */
export const setAlarm = (alarm: Alarm, ms: number): void => {
  alarm.lastWait = ms;
  alarm.dueAt = alarm.clock.now() + ms;
  alarm.isDue = false;
  if (!alarm.timer || alarm.dueAt < alarm.firesAt) startTimers(alarm, ms);
};
