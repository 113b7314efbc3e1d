// Espruino's event loop: one event at a time, each of which can throw, hang, or be abandoned.
import type { Clock } from "../../../hal/hal.js";

/** An ESP32 takes over a minute for this many statements. */
const HANGS_AFTER = 2_000_000;
/** From here on an event is taken to be waiting in a loop, and the board's clock runs while it does. */
const WAITS_AFTER = 100_000;
const STATEMENT_TIME = 0.05;

/** Thrown by every statement until the event is over, so that no `catch` or `finally` has any effect. */
const INTERRUPT = new Error("Execution Interrupted");

/** The shortest turn of the event loop, in milliseconds. */
export const TURN_TIME = 1;

interface Timer {
  /** On the chip's own steady clock. An interval that is behind has it in the past. */
  dueAt: number;
  interval?: number;
  handle?: unknown;
  holds: unknown[];
  fire(): void;
}

export interface EventHooks {
  /** What is added to the steady time to give the board's. It outlasts `load()`. */
  clockOffset: { ms: number };
  /** Whether this statement finds no memory. */
  isOutOfMemory(): boolean;
  onUncaught(error: unknown): void;
  onAbandoned(): void;
  onHang(): void;
}

export interface EventLoop {
  /** Call it ahead of each statement. */
  step(): void;
  now(): number;
  /** Runs `event`, and then all that it has queued. */
  run(event: () => void): void;
  enqueue(event: () => void): void;
  /** As on Espruino, an id is one more than the highest in use, so a stale one may name another's timer. */
  setTimer(callback: () => void, ms: number, repeats: boolean, holds: unknown[]): number;
  /** Makes an interval of a timer, from now on. False if there is none of that id. */
  changeTimer(id: number, ms: number): boolean;
  /** What the timers that are set hold. */
  heldByTimers(): unknown[];
  /** Runs `event` that much later, for a built-in part. No code can clear that. */
  after(ms: number, event: () => void): void;
  /** Without an id, clears all. */
  clearTimers(id?: number): void;
  /** Sets the clock. Behind the timers' back, as SNTP does, each is moved too, and intervals catch up. */
  stepClock(ms: number, movesTimers: boolean): void;
  /** No further statement runs. */
  stop(): void;
}

export const createEventLoop = (clock: Clock, hooks: EventHooks): EventLoop => {
  const timers = new Map<number, Timer>();
  const delayed = new Set<unknown>();
  const queue: (() => void)[] = [];
  let isInEvent = false;
  let isAbandoned = false;
  let isStopped = false;
  let statements = 0;
  let waited = 0;

  const clearTimers = (only?: number): void => {
    for (const id of only === undefined ? [...timers.keys()] : [only]) {
      if (timers.get(id)?.handle) clock.clearTimeout(timers.get(id)!.handle);
      timers.delete(id);
    }
  };

  const stop = (): void => {
    isStopped = true;
    queue.length = 0;
    clearTimers();
    delayed.forEach((handle) => clock.clearTimeout(handle));
    delayed.clear();
  };

  const step = (): void => {
    statements++;
    if (statements > WAITS_AFTER) waited += STATEMENT_TIME;
    if (statements > HANGS_AFTER && !isStopped) {
      stop();
      hooks.onHang();
    }
    if (isInEvent && !isAbandoned) isAbandoned = hooks.isOutOfMemory();
    if (isAbandoned || isStopped) throw INTERRUPT;
  };

  const runOne = (event: () => void): void => {
    try {
      event();
    } catch (error) {
      if (!isAbandoned && !isStopped) queue.unshift(() => hooks.onUncaught(error));
    }
    if (isAbandoned) hooks.onAbandoned();
    isAbandoned = false;
  };

  const run = (event: () => void): void => {
    if (isStopped) return;
    queue.push(event);
    if (isInEvent) return;
    isInEvent = true;
    // Promises that follow each other for ever are a hang too.
    statements = 0;
    while (queue.length) runOne(queue.shift()!);
    isInEvent = false;
  };

  const schedule = (timer: Timer, least: number): void => {
    timer.handle = clock.setTimeout(timer.fire, Math.max(timer.dueAt - clock.now(), least));
  };

  const setTimer: EventLoop["setTimer"] = (callback, ms, repeats, holds) => {
    const id = Math.max(0, ...timers.keys()) + 1;
    const timer: Timer = {
      dueAt: clock.now() + (ms || 0),
      interval: repeats ? ms || 0 : undefined,
      holds,
      fire() {
        timer.handle = undefined;
        timer.dueAt += timer.interval ?? 0;
        if (timer.interval !== undefined) schedule(timer, TURN_TIME);
        run(() => {
          try {
            callback();
          } finally {
            // A timer keeps its id while it runs. Espruino removes an interval whose call is abandoned.
            if ((timer.interval === undefined || isAbandoned) && timers.get(id) === timer) clearTimers(id);
          }
        });
      },
    };
    if (isStopped) return id;
    timers.set(id, timer);
    schedule(timer, 0);
    return id;
  };

  const changeTimer: EventLoop["changeTimer"] = (id, ms) => {
    const timer = timers.get(id);
    if (!timer) return false;
    if (timer.handle) clock.clearTimeout(timer.handle);
    schedule(Object.assign(timer, { interval: ms, dueAt: clock.now() + ms }), 0);
    return true;
  };

  const after: EventLoop["after"] = (ms, event) => {
    if (isStopped) return;
    const handle = clock.setTimeout(() => delayed.delete(handle) && run(event), ms);
    delayed.add(handle);
  };

  const stepClock: EventLoop["stepClock"] = (ms, movesTimers) => {
    hooks.clockOffset.ms += ms;
    for (const timer of movesTimers ? timers.values() : []) {
      if (!timer.handle) continue;
      clock.clearTimeout(timer.handle);
      timer.dueAt -= ms;
      schedule(timer, 0);
    }
  };

  const enqueue = (event: () => void): void => {
    if (isAbandoned || isStopped) return;
    if (isInEvent) queue.push(event);
    else clock.setTimeout(() => run(event), 0);
  };

  const now = (): number => clock.now() + waited + hooks.clockOffset.ms;

  const heldByTimers = (): unknown[] => [...timers.values()].flatMap(({ holds }) => holds);

  return { step, now, run, enqueue, after, setTimer, changeTimer, clearTimers, heldByTimers, stepClock, stop };
};
