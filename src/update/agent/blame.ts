// Who is to blame when a trial is not confirmed: the release, or the network and the power.
//
// The loader gives a release four trials, and counts each at its start. One that is cut short while the network is away,
// or after a power-on, is excused and not counted. A trial that cannot be confirmed for want of the server is put off:
// the old release runs, and fetches this one again later.
import { restart } from "#system";
import { beatBy, uptime } from "../beat.js";
import { device, save, tryToSave } from "../slots/core.js";
import { describeFault, isUnderAgent, runningImage } from "../slots/device.js";
import { beginTrial, DEFAULT_TRIAL_SECONDS, failTrial, RETRIES } from "../slots/trial.js";
import { backOff } from "./backoff.js";

export const NO_SERVER = "could not reach the server";
/** The share of its time after which a trial in trouble is put off. */
const PUT_OFF_SHARE = 0.9;
/** Each excuse wears the flash, and a trial keeps the next release out. So after this many it is put off. */
const MAX_EXCUSES = 8;

/** As the loader read it: the application may set another for later trials. */
const trialSeconds = device.state.trialSeconds || DEFAULT_TRIAL_SECONDS;
/** Why the release cannot be confirmed, if that is not for `healthy` to say. */
let trouble: string | undefined;
/** The release may be the cause, so the trial counts if it is put off. */
let isSuspect = false;
let isExcused = false;

/** Puts on record that what runs is under the agent. A trial that was begun as its only one gets more. */
export const markUnderAgent = (): void => {
  const image = runningImage(device);
  if (isUnderAgent(device) && !(device.onTrial && device.state.tried)) return;
  const marked = image && Object.assign({}, image, { agent: 1 as const });
  save(!marked ? { agent: 1 } : device.onTrial ? beginTrial(device.state, marked) : { active: marked });
};

export const noteTrouble = (reason: string | undefined, mayBeItsFault: boolean): void => {
  trouble = reason;
  isSuspect = mayBeItsFault;
};

/** How many trials count before this one. */
const earlierTries = (): number => Math.min((device.state.tries || [0, 1])[1] - (isExcused ? 0 : 1), RETRIES);

const putOff = (): void => {
  const version = device.state.staged!.version;
  const reason = trouble || "was switched off before it was confirmed";
  const count = earlierTries() + (isSuspect ? 1 : 0);
  const error = describeFault(version, reason);
  // What is never failed has to grow rare.
  if (!isSuspect) backOff(1, true);
  save(
    count > RETRIES
      ? failTrial(device.state, reason)
      : { staged: undefined, tried: false, tries: [version, count], error },
  );
  restart();
};

export const excuseTrial = (): void => {
  const staged = device.state.staged;
  const excuses = (device.state.excuses || 0) + 1;
  if (isExcused || !staged || !staged.agent) return;
  if (excuses > MAX_EXCUSES) return tryToSave(putOff);
  tryToSave(() => save({ tries: [staged.version, earlierTries()], tried: false, excuses }));
  isExcused = true;
};

/** At each beat. The loader ends a trial too, but its timer is lost if the application clears them all. */
export const endTrialIfDue = (): void => {
  const endTime = trouble ? PUT_OFF_SHARE * trialSeconds : trialSeconds + 2;
  if (uptime() < endTime || !device.state.staged) return beatBy(Math.max(endTime, uptime() + 1));
  if (trouble) return putOff();
  save(failTrial(device.state, "was not confirmed in time"));
  restart();
};
