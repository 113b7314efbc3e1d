// Restarts the board for a release, or to free its Wi-Fi, once the application has no objection.
import { log, reload, restart } from "#system";
import { beatBy, uptime } from "../beat.js";
import { device } from "../slots/core.js";
import { ask } from "./ask.js";
import { isAlone, isSafeModeOver, safeModeCause, wantsInstallBoot } from "./safe-mode.js";

// In seconds.
/** Time for the console to print, and for whoever waits on the check to hear of it. */
const DELAY = 0.1;
const ASK_AGAIN = 10;
const ANSWER_PATIENCE = 900;
const LONGEST_DELAY = 86400;

interface PendingRestart {
  message: string;
  /** The uptime of the next step, and from which the application is no longer asked. */
  nextTime: number;
  lastTime: number;
  isForWifi?: boolean;
  isGranted?: boolean;
  hasReloaded?: boolean;
}

let pending: PendingRestart | undefined;

const isStaged = (): boolean => !device.onTrial && !!(device.state.staged || device.state.restart);

/** A later request keeps the deadline of the first. */
const requestRestart = (message: string): void => {
  pending = Object.assign(pending || { nextTime: 0, lastTime: uptime() + LONGEST_DELAY }, { message });
};

export const restartForWifi = (): void => {
  requestRestart("restarting, since Wi-Fi is stuck");
  pending!.isForWifi = true;
};

/** At the end of each check. `version` is that of the package which it has found. */
export const restartIfNeeded = (version: number | ""): void => {
  const staged = device.state.staged;
  // A check that has found no package could not name the release that is waiting.
  if (pending && !version) return;
  if (isStaged()) requestRestart("restarting for version " + (staged ? staged.version : version));
  else if (wantsInstallBoot()) requestRestart("restarting to install version " + version);
  else if (safeModeCause() && isSafeModeOver()) requestRestart("leaving safe mode");
  else if (!safeModeCause() && isAlone()) requestRestart("restarting the application");
};

const goOnIn = (seconds: number): void => {
  pending!.nextTime = Math.min(uptime() + seconds, pending!.isGranted ? Infinity : pending!.lastTime);
  beatBy(pending!.nextTime);
};

const onAnswer = (error: unknown, answer?: unknown): void => {
  if (!pending || pending.isGranted) return;
  if (error) log("mayRestart threw " + error);
  pending.isGranted = answer === true;
  if (pending.isGranted) log(pending.message);
  goOnIn(pending.isGranted ? DELAY : ASK_AGAIN);
};

/** At each beat. */
export const pursueRestart = (mayRestart: unknown): void => {
  if (!pending) return;
  const needsReset = isStaged() || isAlone() || pending.isForWifi;
  if (!needsReset && !wantsInstallBoot()) return (pending = undefined);
  if (uptime() < pending.nextTime) return beatBy(pending.nextTime);
  if (!pending.isGranted) {
    goOnIn(ANSWER_PATIENCE);
    if (typeof mayRestart !== "function" || uptime() >= pending.lastTime) onAnswer(undefined, true);
    else ask(mayRestart as () => unknown, onAnswer);
  } else if (needsReset || pending.hasReloaded) {
    restart();
  } else {
    // Only the interpreter starts anew, so the install has the network just as the application had set it up.
    pending.hasReloaded = true;
    goOnIn(ASK_AGAIN);
    reload();
  }
};
