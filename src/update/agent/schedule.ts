// When the next check is.
import { now, serialNumber } from "#system";
import { uptime } from "../beat.js";
import { crcOf, device } from "../slots/core.js";
import { readMemo } from "./memo.js";
import { followsCutBoot, isAlone } from "./safe-mode.js";
import type { Settings } from "./settings.js";

// In seconds.
const FIRST_POLL = 10;
const FIRST_RETRY = 20;
/** How long a check waits for an application that has the radio off, or busy. With the longest wait, it is under an hour. */
const RADIO_PATIENCE = 1500;
/** With a dead link joined anew after twenty minutes of such waits, a release still arrives within an hour. */
const LONGEST_RETRY = 900;
/** Nothing tells how long a board was off or asleep, so a boot counts as this long. */
const TIME_OF_BOOT = 60;

let nextTime = 0;
let lastTime = -TIME_OF_BOOT;
/** Checks in a row that have failed. */
let failures = 0;

export const secondsToCheck = (): number => nextTime - uptime();

/** A check that is due, but has no link, waits until this is positive before it overrules the application. */
export const secondsOverdue = (settings: Settings, isAskedFor: boolean): number => {
  const isUrgent = isAskedFor || (followsCutBoot() && readMemo().crashScore);
  return -secondsToCheck() - (isUrgent ? 0 : device.onTrial ? settings.trialSeconds! / 20 : RADIO_PATIENCE);
};

export const checkNow = (): void => {
  nextTime = Math.min(nextTime, uptime());
};

/** Call it as a check begins. */
export const secondsSinceCheck = (): number => {
  const seconds = uptime() - lastTime;
  lastTime = uptime();
  return seconds;
};

/** Each wait is spread over half to one and a half times its length. */
const checkIn = (seconds: number): void => {
  // Math.random can start from the same seed on every board. The serial number cannot.
  nextTime = uptime() + seconds * (0.5 + crcOf(serialNumber() + now()) / 0x100000000);
};

const isRepeatedTrial = (): boolean => !!device.onTrial && (device.state.tries || [0, 0])[1] > 1;

/** A board that is never on for long has to look early, and one without its application is in a hurry. */
export const checkSoon = (settings: Settings): void =>
  checkIn(
    isAlone() || followsCutBoot() || isRepeatedTrial()
      ? 1
      : Math.min(FIRST_POLL, settings.pollSeconds, settings.trialSeconds! / 4),
  );

export const hasFailed = (): boolean => failures > 0;

export const checkAfter = (settings: Settings, isFailure: boolean, isOvertaken: boolean | undefined): void => {
  const pollSeconds = settings.pollSeconds;
  const firstRetry = Math.min(FIRST_RETRY, pollSeconds);
  failures = isFailure ? failures + 1 : 0;
  if (device.onTrial) checkIn(Math.min(firstRetry, settings.trialSeconds! / 4));
  else if (isOvertaken) checkIn(1);
  else if (!failures) checkIn(pollSeconds);
  else checkIn(Math.min(firstRetry * Math.pow(2, failures - 1), Math.max(LONGEST_RETRY, pollSeconds)));
};
