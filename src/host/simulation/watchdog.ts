// The watchdog, from power-on to the next reboot: `reset()` and `load()` leave it running.
import type { Clock } from "../../../hal/hal.js";

export interface Watchdog {
  /** If `isAutomatic`, an idle board kicks it. */
  enable(seconds: number, isAutomatic?: boolean): void;
  kick(): void;
  onHang(): void;
  stop(): void;
}

export const createWatchdog = (clock: Clock, onBite: () => void): Watchdog => {
  let ms: number | undefined;
  let isAutomatic = false;
  let timer: unknown;

  const stop = (): void => {
    if (timer) clock.clearTimeout(timer);
    timer = undefined;
  };

  const kick = (): void => {
    stop();
    if (ms === undefined || isAutomatic) return;
    timer = clock.setTimeout(() => {
      timer = undefined;
      onBite();
    }, ms);
  };

  return {
    kick,
    stop,
    enable(seconds, automatic = true) {
      ms = 1000 * (+seconds >= 0 ? seconds : 1);
      isAutomatic = automatic;
      kick();
    },
    onHang() {
      isAutomatic = false;
      if (!timer) kick();
    },
  };
};
