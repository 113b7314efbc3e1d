import type { Clock } from "../hal.js";

interface Timer {
  /** Unset once the timer has stopped, since Espruino gives its id to the next. */
  id?: number;
}

export const stopTimer = (timer: Timer): void => {
  if (timer.id) clearInterval(timer.id);
  timer.id = undefined;
};

/** An interval that ends after one whole call, so a call that is abandoned for want of memory is made again. */
export const startTimer: Clock["setTimeout"] = (callback, ms) => {
  const timer: Timer = {};
  timer.id = setInterval(() => {
    try {
      callback();
    } finally {
      stopTimer(timer);
    }
  }, ms);
  return timer;
};
