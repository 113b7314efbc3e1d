// Watches over a new application until it is confirmed.
import type { Device } from "./state.js";
import type { Core } from "./target.js";

const SECOND = 1000;
const DEFAULT_TRIAL_SECONDS = 120;
const DEFAULT_WATCHDOG_SECONDS = 15;

/** The watchdog is kicked by hand, so it also ends the trial of an application that clears every timer. */
export const superviseTrial = (device: Device, reject: (reason: string) => void): void => {
  const board = device.board;
  let secondsLeft = device.state.trialSeconds || DEFAULT_TRIAL_SECONDS;
  const revert = (reason: string): void => {
    if (!device.onTrial) return;
    reject(reason);
    board.system.reboot();
  };
  const tick = (): void => {
    if (!device.onTrial) return;
    board.system.kickWatchdog();
    if (secondsLeft-- > 0) board.setTimeout(tick, SECOND);
    else revert("was not confirmed in time");
  };
  device.onTrial = true;
  board.system.enableWatchdog(device.state.watchdogSeconds || DEFAULT_WATCHDOG_SECONDS, false);
  board.onCrash((error) => revert("threw " + error));
  tick();
};

/** Says whether there was a trial to confirm. If it throws, the trial goes on. */
export const confirmTrial = (core: Core): boolean => {
  const device = core.device;
  const state = device.state;
  if (!device.onTrial) return false;
  core.save(device, {
    active: state.staged,
    previous: state.active,
    staged: undefined,
    tried: false,
    error: undefined,
  });
  device.onTrial = false;
  device.board.system.enableWatchdog(state.watchdogSeconds || DEFAULT_WATCHDOG_SECONDS, true);
  return true;
};
