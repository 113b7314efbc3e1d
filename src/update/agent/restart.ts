// Restarts the board for a release, once the application has no objection.
import { log, reload, restart } from "#system";
import { beatBy, uptime } from "../beat.js";
import { device } from "../slots/core.js";
import { ask } from "./ask.js";
import { isAlone, wantsInstallBoot } from "./safe-mode.js";

// In seconds.
/** Time for the console to print, and for whoever waits on the check to hear of it. */
const DELAY = 0.1;
const ASK_AGAIN = 10;
const ANSWER_PATIENCE = 900;
const LONGEST_HOLD = 86400;

interface Wish {
  message: string;
  /** The uptime of the next step, and from which the application is no longer asked. */
  nextTime: number;
  lastTime: number;
  isGranted?: boolean;
  hasReloaded?: boolean;
}

let wish: Wish | undefined;

export const isStaged = (): boolean => !device.onTrial && !!(device.state.staged || device.state.restart);

/** A later wish keeps the deadline of the first. */
export const wishRestart = (message: string): void => {
  wish = Object.assign(wish || { nextTime: 0, lastTime: uptime() + LONGEST_HOLD }, { message });
};

const goOnIn = (seconds: number): void => {
  wish!.nextTime = Math.min(uptime() + seconds, wish!.isGranted ? Infinity : wish!.lastTime);
  beatBy(wish!.nextTime);
};

const onAnswer = (error: unknown, answer?: unknown): void => {
  if (!wish || wish.isGranted) return;
  if (error) log("mayRestart threw " + error);
  wish.isGranted = answer === true;
  if (wish.isGranted) log(wish.message);
  goOnIn(wish.isGranted ? DELAY : ASK_AGAIN);
};

/** At each beat. */
export const pursueRestart = (mayRestart: unknown): void => {
  if (!wish) return;
  if (!isStaged() && !wantsInstallBoot() && !isAlone()) return (wish = undefined);
  if (uptime() < wish.nextTime) return beatBy(wish.nextTime);
  if (!wish.isGranted) {
    goOnIn(ANSWER_PATIENCE);
    if (typeof mayRestart !== "function" || uptime() >= wish.lastTime) onAnswer(undefined, true);
    else ask(mayRestart as () => unknown, onAnswer);
  } else if (isStaged() || isAlone() || wish.hasReloaded) {
    restart();
  } else {
    // Only the interpreter starts anew, so the install has the network just as the application had set it up.
    wish.hasReloaded = true;
    goOnIn(ASK_AGAIN);
    reload();
  }
};
