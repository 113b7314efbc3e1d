// A deadline that is cheap to move, and that outlives an abandoned event.
import type { Clock } from "../../hal/hal.js";
import { max, min } from "../math.js";

/** How many milliseconds after the timer its spare fires. */
const SPARE_DELAY = 1000;

export interface Alarm {
  dueAt: number;
  /** Replaces the deadline by one `ms` from now. */
  set(ms: number): void;
  cancel(): void;
}

/**
 * `onDue` has to set or cancel the alarm. If it does neither, because its event was abandoned, a spare
 * timer calls it again.
 */
export const createAlarm = (clock: Clock, onDue: () => void): Alarm => {
  // A handle is forgotten as soon as its timer has fired: a platform may give it to another.
  let timer: unknown;
  let spare: unknown;
  let firesAt = 0;
  let length = 0;
  let isDue = false;

  const cancel = (): void => {
    if (timer) clock.clearTimeout(timer);
    timer = undefined;
    if (spare) clock.clearTimeout(spare);
    spare = undefined;
  };

  /** The new timers start before the old ones stop, so that there is never none. */
  const startTimers = (ms: number): void => {
    const nextTimer = clock.setTimeout(onTimer, ms);
    const nextSpare = clock.setTimeout(onSpare, ms + SPARE_DELAY);
    cancel();
    timer = nextTimer;
    spare = nextSpare;
    firesAt = clock.now() + ms;
  };

  const onTimer = (): void => {
    timer = undefined;
    if (isDue) return onDue();
    const now = clock.now();
    // The clock may have been set back.
    alarm.dueAt = min(alarm.dueAt, now + length);
    // Timers run ahead of sockets. One more turn lets in a reply that came while the program was busy.
    isDue = alarm.dueAt - now < 1;
    startTimers(max(alarm.dueAt - now, 0));
  };

  const onSpare = (): void => {
    spare = undefined;
    onTimer();
  };

  /** A later deadline leaves the timer running: it looks at `dueAt` when it fires. */
  const set = (ms: number): void => {
    length = ms;
    alarm.dueAt = clock.now() + ms;
    isDue = false;
    if (!timer || alarm.dueAt < firesAt) startTimers(ms);
  };

  const alarm = { dueAt: 0, set, cancel };
  return alarm;
};
