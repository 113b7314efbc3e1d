// What an application can ask of the updater, besides a fetch.
import { EINVAL, failure } from "../errors.js";
import { type Core, describeFault, runningVersion } from "./device.js";
import type { FirmwareStatus } from "./firmware.js";
import { DEFAULT_WATCHDOG_SECONDS, failTrial, passTrial } from "./trial.js";

export interface Status {
  /** The application that is running, or in safe mode would be. 0 is `.bootcde`. */
  version: number;
  trial: boolean;
  /** The version that the next boot will try. */
  staged: number | null;
  /** The highest version that has failed its trial, or was reverted. */
  failed: number | null;
  /** Why the last fetch of this boot failed, or else the last update. */
  error: string | null;
  firmware: FirmwareStatus | null;
  /** Set only while the agent runs without the application, to the cause. */
  safeMode?: string;
}

export const status = (core: Core, firmwareStatus: () => FirmwareStatus): Status => {
  const device = core.device;
  const state = device.state;
  const result: Status = {
    version: runningVersion(device),
    trial: !!device.onTrial,
    staged: state.staged && !device.onTrial ? state.staged.version : null,
    failed: state.failed || null,
    error: device.fetchError || state.error || null,
    firmware: state.firmware ? firmwareStatus() : null,
  };
  if (device.safeMode) result.safeMode = device.safeMode;
  return result;
};

/** If it throws, the trial goes on. */
export const confirm = (core: Core): void => {
  const device = core.device;
  if (!device.onTrial) return;
  core.save(device, passTrial(device.state));
  device.onTrial = false;
  device.fetchError = undefined;
  if (device.kickWatchdog) device.kickWatchdog();
  else device.board.system.enableWatchdog(device.state.watchdogSeconds || DEFAULT_WATCHDOG_SECONDS, true);
};

/** The caller has to restart the board at once: the slot that is running now counts as free. */
export const revert = (core: Core): void => {
  const device = core.device;
  const state = device.state;
  const reason = "reverted itself";
  if (device.onTrial) return core.save(device, failTrial(state, reason));
  if (!state.active || !(state.previous || device.board.storage.read(".bootcde"))) {
    throw failure("there is no earlier version to go back to", EINVAL);
  }
  const version = state.active.version;
  core.save(device, {
    active: state.previous,
    previous: undefined,
    failed: Math.max(state.failed || 0, version),
    error: describeFault(version, reason),
  });
};
