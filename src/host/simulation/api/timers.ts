// The globals for timers and the time of day.
import type { Engine } from "../engine.js";

type Callback = string | ((...args: unknown[]) => void);

export const createTimers = (engine: Engine, evaluate: (code: string) => unknown): Record<string, unknown> => {
  const { loop, demand } = engine;
  engine.heap.holders.push(loop.heldByTimers);

  const setter =
    (repeats: boolean) =>
    (callback: Callback, ms: number, ...args: unknown[]) => {
      const call = (): unknown => (typeof callback === "string" ? evaluate(callback) : callback(...args));
      return loop.setTimer(call, ms, repeats, [callback, ...args]);
    };

  /** It looks only at its first argument. */
  const clearer =
    (name: string) =>
    (...ids: unknown[]) => {
      if (!ids.length) return loop.clearTimers();
      demand(ids[0] !== undefined, `${name}(undefined) not allowed. Use ${name}() instead`);
      if (typeof ids[0] === "number") loop.clearTimers(ids[0]);
    };

  return {
    setTimeout: setter(false),
    setInterval: setter(true),
    clearTimeout: clearer("clearTimeout"),
    clearInterval: clearer("clearInterval"),
    changeInterval: (id: number, ms: number) => demand(loop.changeTimer(id, ms), "Unknown Interval"),
    getTime: () => loop.now() / 1000,
    setTime: (seconds: number) => loop.stepClock(1000 * seconds - loop.now(), false),
  };
};
