// Espruino's event loop: one event at a time, each of which can throw, hang, or be abandoned.
import type { Clock } from "../../../hal/hal.js";

/** An ESP32 takes over a minute for this many statements. */
const HANGS_AFTER = 2_000_000;
/** From here on an event is taken to be waiting in a loop, and the board's clock runs while it does. */
const WAITS_AFTER = 100_000;
const STATEMENT_TIME = 0.05;

/** Thrown by every statement until the event is over, so that no `catch` or `finally` has any effect. */
const INTERRUPT = new Error("Execution Interrupted");

export interface EventHooks {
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
  setTimer(callback: () => void, ms: number, repeats: boolean): number;
  /** With no ids, clears all. */
  clearTimers(...ids: number[]): void;
  /** No further statement runs. */
  stop(): void;
}

export const createEventLoop = (clock: Clock, hooks: EventHooks): EventLoop => {
  const timers = new Map<number, unknown>();
  const queue: (() => void)[] = [];
  let isInEvent = false;
  let isAbandoned = false;
  let isStopped = false;
  let statements = 0;
  let waited = 0;

  const clearTimers = (...ids: number[]): void => {
    for (const id of ids.length ? ids : [...timers.keys()]) {
      if (timers.get(id)) clock.clearTimeout(timers.get(id));
      timers.delete(id);
    }
  };

  const stop = (): void => {
    isStopped = true;
    queue.length = 0;
    clearTimers();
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

  const setTimer: EventLoop["setTimer"] = (callback, ms, repeats) => {
    const id = Math.max(0, ...timers.keys()) + 1;
    const fire = (): void => {
      if (repeats) start(Math.max(ms || 0, 1));
      else timers.delete(id);
      run(() => {
        try {
          callback();
        } finally {
          // Espruino removes an interval whose call is abandoned.
          if (repeats && isAbandoned) clearTimers(id);
        }
      });
    };
    const start = (delay: number): void => void timers.set(id, clock.setTimeout(fire, delay));
    if (!isStopped) start(ms || 0);
    return id;
  };

  const enqueue = (event: () => void): void => {
    if (isAbandoned || isStopped) return;
    if (isInEvent) queue.push(event);
    else clock.setTimeout(() => run(event), 0);
  };

  return { step, now: () => clock.now() + waited, run, enqueue, setTimer, clearTimers, stop };
};
