import { setImmediate } from "node:timers";
import type { Clock } from "../hal.js";

export interface VirtualClock extends Clock {
  /** Timers that have neither fired nor been cleared. */
  pending(): number;
  sleep(ms: number): Promise<void>;
  /** Resolves when no timer is left. */
  idle(): Promise<void>;
  /** Stops the clock from running by itself, for a world that never falls idle. */
  pause(): void;
  /** Runs a paused clock for `ms`, or until `isDone`, which is asked after each timer. Resolves to its last answer. */
  run(ms: number, isDone?: () => unknown): Promise<boolean>;
}

interface Timer {
  at: number;
  callback: () => void;
}

const TURNS_WITHOUT_IO = 4096;
const SETTLED = Promise.resolve();

/** File access takes no virtual time. Otherwise a peer would give up during one real `fsync`. */
const isAtDisk = (): boolean => process.getActiveResourcesInfo().some((name) => /^(FSReq|CloseReq)/.test(name));

/** A clock that runs by itself, and jumps to the next timer as soon as promises and file access have settled. */
export const createVirtualClock = (): VirtualClock => {
  /** In the order in which they will fire. */
  const timers: Timer[] = [];
  const idlers: (() => void)[] = [];
  let now = 0;
  let isScheduled = false;
  let isPaused = false;

  const schedule = (): void => {
    if (isPaused) return;
    if (!isScheduled) setImmediate(step);
    isScheduled = true;
  };

  const step = (): void => {
    isScheduled = false;
    if (isPaused) return;
    if (timers.length && isAtDisk()) return schedule();
    const timer = timers.shift();
    if (!timer) return idlers.splice(0).forEach((resolve) => resolve());
    schedule();
    now = timer.at;
    timer.callback();
  };

  const setTimeout = (callback: () => void, ms: number): Timer => {
    const timer = { at: now + Math.max(ms, 0), callback };
    timers.splice(timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    schedule();
    return timer;
  };

  const run: VirtualClock["run"] = (ms, isDone = () => false) =>
    new Promise((resolve, reject) => {
      const end = now + ms;
      let turns = 0;
      const turn = (): void => {
        try {
          if (isDone()) return resolve(true);
          if (!timers.length || timers[0].at > end) {
            now = end;
            return resolve(false);
          }
          const timer = timers.shift()!;
          now = timer.at;
          timer.callback();
          turns++;
          // A tick that is asked for by a microtask comes after every promise has settled, and is far quicker.
          if (turns % TURNS_WITHOUT_IO === 0) setImmediate(turn);
          else void SETTLED.then(() => process.nextTick(turn));
        } catch (error) {
          reject(error);
        }
      };
      setImmediate(turn);
    });

  return {
    run,
    pause: () => void (isPaused = true),
    now: () => now,
    setTimeout,
    clearTimeout(timer) {
      const index = timers.indexOf(timer as Timer);
      if (index >= 0) timers.splice(index, 1);
    },
    pending: () => timers.length,
    sleep: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
    idle: () =>
      new Promise((resolve) => {
        idlers.push(resolve);
        schedule();
      }),
  };
};
