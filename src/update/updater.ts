// What an application can ask of the updater.
import { enableWatchdog, restart } from "#system";
import { EINVAL, failure } from "../errors.js";
import type { TftpError } from "../types.js";
import { isGuarding, onOwnFetch } from "./agent/guard.js";
import { hasOnlyRoute } from "./agent/route.js";
import { safeModeCause } from "./agent/safe-mode.js";
import { startFetch } from "./fetch/steps.js";
import { firmwareStatus } from "./firmware/installer.js";
import { device, save } from "./slots/core.js";
import { describeFault } from "./slots/device.js";
import { setUpSlots } from "./slots/setup.js";
import { statusOfSlots } from "./slots/status.js";
import { DEFAULT_WATCHDOG_SECONDS, failTrial, passTrial } from "./slots/trial.js";
import type { FetchOptions, FetchResult, SetupOptions, Status } from "./types.js";

/** Why the last fetch or check of this boot failed. */
let lastError: string | undefined;

export const noteError = (error?: Pick<Error, "message">): void => {
  lastError = error && error.message;
};

export const setup = (options: SetupOptions): void => setUpSlots(options);

export const fetch = (options: FetchOptions): Promise<FetchResult> =>
  new Promise((resolve, reject) => {
    const onEnd = (error?: TftpError, result?: FetchResult): void => {
      noteError(error);
      if (error) return reject(error);
      onOwnFetch();
      resolve(result!);
    };
    startFetch({ options, forAgent: isGuarding() ? { hasOnlyRoute } : undefined, onEnd });
  });

export const status = (): Status => {
  const result = statusOfSlots(device);
  result.error = lastError || result.error;
  if (device.state.firmware) result.firmware = firmwareStatus();
  if (safeModeCause()) result.safeMode = safeModeCause();
  return result;
};

/** If it throws, the trial goes on. */
export const confirm = (): void => {
  if (!device.onTrial) return;
  // An earlier call may have been abandoned just after this.
  if (device.state.staged) save(passTrial(device.state));
  device.onTrial = false;
  noteError();
  if (!isGuarding()) enableWatchdog(device.state.watchdogSeconds || DEFAULT_WATCHDOG_SECONDS, true);
};

/** It restarts the board at once, since the slot that is running then counts as free. */
export const revert = (): void => {
  const state = device.state;
  const reason = "reverted itself";
  if (device.onTrial) {
    save(failTrial(state, reason));
  } else if (state.active && (state.previous || device.board.storage.read(".bootcde"))) {
    const version = state.active.version;
    const failed = Math.max(state.failed || 0, version);
    save({ active: state.previous, previous: undefined, failed, error: describeFault(version, reason) });
  } else {
    throw failure("there is no earlier version to go back to", EINVAL);
  }
  restart();
};
