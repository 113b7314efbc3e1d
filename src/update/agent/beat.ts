// The part of the guard that stays in memory: the watchdog is kicked only by a timer that still works.
import type { System } from "../../../hal/system.js";
import type { Core } from "../device.js";
import { SLOTS_FILE } from "../layout.js";

export const BEAT_SECONDS = 20;
export const WATCHDOG_SECONDS = 60;

/** Replaces any earlier beat. From now on the watchdog is kicked only after `onBeat` has returned. */
export type StartBeat = (core: Core, onBeat: () => void) => void;

export const startBeatOn = (system: System, core: Core, onBeat: () => void): void => {
  const device = core.device;
  const address = system.mappedAddress(SLOTS_FILE);

  /** During a trial the watchdog is the loader's. The application may have set it otherwise, so it is set anew. */
  const kick = (): void => {
    if (device.onTrial) return;
    device.board.system.enableWatchdog(WATCHDOG_SECONDS, false);
    device.board.system.kickWatchdog();
  };

  if (device.stopBeat) device.stopBeat();
  device.stopBeat = system.repeat(() => {
    // After a compaction, running code points at where its text used to be.
    if (system.mappedAddress(SLOTS_FILE) !== address) return system.restart();
    onBeat();
    if (device.kickWatchdog) device.kickWatchdog();
  }, 1000 * BEAT_SECONDS);
  system.forbidSaving();
  device.kickWatchdog = kick;
  kick();
};

/** The listener can never be removed, so it is made here, where it keeps nothing else in memory. */
export const noteCrashes = (core: Core): void =>
  core.device.board.onCrash((error) => {
    if (!core.device.hasAgent) core.device.crash = core.device.crash || "threw " + error;
  });
