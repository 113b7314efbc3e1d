// The steps of a check that has found a package: it confirms the release on trial, or installs a newer one.
import { log } from "#system";
import { type Failure, failure } from "../../errors.js";
import { isFetching } from "../fetch/run.js";
import { device, tryToSave } from "../slots/core.js";
import { runningVersion } from "../slots/device.js";
import { confirm } from "../updater.js";
import { ask } from "./ask.js";
import { noteTrouble } from "./blame.js";
import { abandoned, agent, type Check } from "./check.js";
import { report } from "./check-end.js";
import { isGuarding } from "./guard.js";
import { endInstall, mayInstall, startInstall } from "./install.js";
import { grantLaterTrial } from "./later-trials.js";
import { clearQueue, noteWorkingNetwork } from "./network.js";
import { enter, INSTALLING, JUDGING, type Outcome, stay } from "./phases.js";
import { insistOnRadio } from "./radio/calls.js";
import { saveRoute } from "./route.js";
import { BEAT_SECONDS } from "./watchdog.js";

/** In seconds. */
const HEALTHY_PATIENCE = 120;

/** What follows is left to the next step, whose stack is shallower. */
export const onFound = (): void => {
  const done = enter(JUDGING, HEALTHY_PATIENCE);
  clearQueue();
  noteWorkingNetwork();
  if (device.onTrial) noteTrouble(undefined, false);
  if (!device.onTrial || !agent.healthy) return done(undefined, true);
  // It may need the radio to find out.
  insistOnRadio(false);
  ask(agent.healthy, done);
};

/** A release that can reach the server, and is still wanted there, is confirmed if it is healthy. */
export const onJudging = (check: Check, outcome?: Outcome): void => {
  const look = check.look!;
  if (!device.onTrial) {
    tryToSave(saveRoute.bind(undefined, agent.plan, look.route, look.offer!));
    if (look.fileToInstall && mayInstall(look)) {
      insistOnRadio(true);
      return startInstall(look, enter(INSTALLING, BEAT_SECONDS));
    }
    if (look.hasFailedRelease && !look.fileToInstall && !device.state.staged) tryToSave(grantLaterTrial);
  } else if (!outcome || outcome.error) {
    check.error = failure("healthy() " + (outcome ? "threw " + outcome.error : "gave no answer"));
  } else if (outcome.answer === true && isGuarding()) {
    saveRoute(agent.plan, look.route, look.offer!);
    confirm();
    log("confirmed version " + runningVersion(device));
  }
  report(check);
};

export const onInstalling = (check: Check, outcome?: Outcome): void => {
  if (!outcome && isFetching()) return stay(BEAT_SECONDS);
  check.error = outcome ? (outcome.error as Failure) : abandoned();
  // The download may have taken the place of the route, at the end of its slot.
  agent.plan.savedFor = undefined;
  endInstall(check.look!, check.error);
  report(check);
};
