// Chooses what to run at each boot. The first row that applies wins:
//
//   the boot partition has changed   reset once, so that the bootloader has surely seen it
//   staged and tried                 its trial ended in a reset: reject it, and go on
//   staged, but damaged              drop it, and go on
//   staged                           note that it was tried, then run it on trial
//   active, but damaged              make the previous one active, and go on
//   active                           run it
//   nothing                          run .bootcde
import type { Binary } from "../../hal/hal";
import { slotOffset, SLOTS_FILE } from "./layout";
import { type Device, type Image, save, type State } from "./state";

const MAX_REASON = 100;
const SECOND = 1000;
export const DEFAULT_TRIAL_SECONDS = 120;
export const DEFAULT_WATCHDOG_SECONDS = 15;

/** Acts on `changes` for this boot even if flash will not take them, and says whether it did. */
const adopt = (device: Device, changes: Partial<State>): boolean => {
  try {
    save(device, changes);
    return true;
  } catch {
    Object.assign(device.state, changes);
    return false;
  }
};

/** The application's text, still in flash, or nothing if it is damaged. */
const codeOf = (device: Device, image: Image): Binary | undefined => {
  const code = device.board.storage.read(SLOTS_FILE, slotOffset(device.label!, image.slot), image.size)!;
  return device.board.system.CRC32(code) === image.crc ? code : undefined;
};

const reject = (device: Device, reason: string): void => {
  const version = device.state.staged!.version;
  // Only characters that take one byte in JSON, so that the record has room.
  const error = "version " + version + " " + reason.substr(0, MAX_REASON).replace(/[^ -~]/g, "?").replace(/["\\]/g, "'");
  device.onTrial = false;
  adopt(device, { staged: undefined, tried: false, failed: version, error });
};

/** The watchdog is kicked by hand, so it also ends the trial of an application that clears every timer. */
const superviseTrial = (device: Device): void => {
  const board = device.board;
  let secondsLeft = device.state.trialSeconds || DEFAULT_TRIAL_SECONDS;
  const revert = (reason: string): void => {
    if (!device.onTrial) return;
    reject(device, reason);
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

/** Returns the code to run. */
export const boot = (device: Device): Binary | undefined => {
  // If the flag cannot be cleared, a reset would be the first of an endless row.
  if (device.state.restart && adopt(device, { restart: false })) return void device.board.system.reboot();

  if (device.state.staged && device.state.tried) reject(device, "hung, or was reset before it was confirmed");

  const staged = device.state.staged;
  if (staged) {
    const code = codeOf(device, staged);
    // A trial that is not on record could be repeated for ever.
    if (code && adopt(device, { tried: true })) {
      superviseTrial(device);
      return code;
    }
    const error = "version " + staged.version + (code ? " was not tried: flash failed" : " was damaged in flash");
    adopt(device, { staged: undefined, tried: false, error });
  }

  while (device.state.active) {
    const code = codeOf(device, device.state.active);
    if (code) return code;
    const error = "version " + device.state.active.version + " was damaged in flash";
    adopt(device, { active: device.state.previous, previous: undefined, error });
  }
  return device.board.storage.read(".bootcde");
};
