// The one timer of the updater and the agent, and the time that they go by.
//
// That time is counted from the timer, and not read from the clock, which an application may set at any moment. The timer
// is a chain of time-outs, since an interval would catch up with a step of the clock. It has a spare, for when an event
// runs out of memory and is abandoned.
import { clearTimer, later, now, takeClearCalls } from "#system";

// In seconds.
const SPARE_DELAY = 1;
/** No application blocks for this long. So a timer that is later than this has seen the clock step, or is lost. */
const LATE = 30;

export const FETCH_LISTENER = 0;
export const GUARD_LISTENER = 1;

const listeners: ((() => void) | undefined)[] = [];
let timer: number | undefined;
let spare: number | undefined;
/** The uptime at which the timer was started, the one at which it fires, and the clock's reading for that. */
let startTime = 0;
let endTime = 0;
let firesAt = 0;
/** A listener has asked for the beat that is pending. */
let isWanted = false;
let wasStepped = false;

/** Seconds since the first beat was asked for. They pass only while one is pending. */
export const uptime = (): number => Math.max(startTime, endTime - Math.max(firesAt - now(), 0) / 1000);

const isLate = (): boolean => now() - firesAt > 1000 * LATE;

const stopTimers = (): void => {
  clearTimer(timer);
  clearTimer(spare);
  timer = spare = undefined;
};

/** The new timers start before the old ones stop, so that there is never none. */
const startTimers = (time: number): void => {
  const present = uptime();
  const ms = 1000 * Math.max(time - present, 0);
  const callback = onTimer;
  const started = [later(callback, ms), later(callback, ms + 1000 * SPARE_DELAY)];
  stopTimers();
  timer = started[0];
  spare = started[1];
  startTime = present;
  endTime = Math.max(time, present);
  firesAt = now() + ms;
};

const onTimer = (): void => {
  // After a step forward, nobody knows how much of the wait had passed. Not twice in a row, or time could stand still.
  wasStepped = !wasStepped && isLate();
  if (wasStepped) endTime = startTime;
  startTime = endTime;
  isWanted = false;
  // If a listener is abandoned, this calls them all again.
  startTimers(endTime + SPARE_DELAY);
  for (const listener of listeners) if (listener) listener();
  if (isWanted) return;
  endTime = startTime;
  stopTimers();
};

/** Has the listeners called by that uptime at the latest. Each has to ask again at every beat. */
export const beatBy = (time: number): void => {
  if (time === Infinity) return;
  if (!isWanted || time < endTime) startTimers(time);
  isWanted = true;
};

export const listen = (index: number, listener: (() => void) | undefined): void => {
  listeners[index] = listener;
};

/** Starts the timers again, for when they have been cleared. Their ids may be another's by now. */
const replaceTimers = (): void => {
  timer = spare = undefined;
  // A beat that was abandoned has kept its listeners from asking for the next.
  if (isWanted || listeners.some(Boolean)) startTimers(endTime);
};

/** For whoever suspects that both timers are gone. If they were only late, they bring one beat more. */
export const revive = (): void => {
  if (Math.abs(now() - firesAt) > 1000 * LATE) replaceTimers();
};

/** Espruino looks only at the first argument, and without any clears all timers. */
const onClear = (clear: (id?: number) => void, ids: ArrayLike<number>): void => {
  if (!ids.length) {
    clear();
    replaceTimers();
  } else if (!ids[0] || (+ids[0] !== timer && +ids[0] !== spare)) {
    clear(ids[0]);
  }
};

/** From now on the beat outlives the application's `clearInterval()`, and its clearing of ids that are no longer its own. */
export const protectBeat = (): void => takeClearCalls(onClear);
