// Chooses what to run at each boot. The first row that applies wins:
//
//   the boot partition has changed      reset once, so that the bootloader has surely seen it
//   a saved image beside a release      erase the image, and reset
//   staged, and its last trial was cut  reject it, and go on
//   staged, but damaged                 drop it, and go on
//   staged                              note that its trial has begun, then run it on trial
//   active, but damaged                 make the previous one active, and go on
//   active                              run it
//   nothing                             run .bootcde
//
// What runs under the agent passes the guard first, which may run the agent in its place. After `load(file)`, Espruino
// runs that file, and so the application is left out.
import type { Binary } from "../../../hal/hal.js";
import { type Device, type Image, isUnderAgent, type State } from "./device.js";
import { CARRIER_MARK, slotOffset, SLOTS_FILE } from "./layout.js";
import { save } from "./state.js";
import { beginTrial, DEFAULT_TRIAL_SECONDS, DEFAULT_WATCHDOG_SECONDS, failTrial } from "./trial.js";

const SECOND = 1000;
/** What `save()` writes. */
const IMAGE_FILE = ".varimg";

export type Admit = (code: Binary | undefined) => Binary | undefined;

/** The watchdog is kicked by hand, so it also ends the trial of an application that clears every timer. */
const superviseTrial = (device: Device, reject: (reason: string) => void): void => {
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
    if (secondsLeft === 0) return revert("was not confirmed in time");
    secondsLeft--;
    board.setTimeout(tick, SECOND);
  };
  device.onTrial = true;
  board.system.enableWatchdog(device.state.watchdogSeconds || DEFAULT_WATCHDOG_SECONDS, false);
  board.onCrash((error) => revert("threw " + error));
  tick();
};

/** Returns the code to run. */
export const boot = (device: Device, isLoadingFile: boolean, admit: Admit): Binary | undefined => {
  const board = device.board;
  const storage = board.storage;

  /** Acts on `changes` for this boot even if flash will not take them, and says whether it did. */
  const adopt = (changes: Partial<State>): boolean => {
    try {
      save(device, changes);
      return true;
    } catch {
      Object.assign(device.state, changes);
      return false;
    }
  };

  /** The application's text, still in flash, or nothing if it is damaged. */
  const codeOf = (image: Image): Binary | undefined => {
    const code = storage.read(SLOTS_FILE, slotOffset(device.label!, image.slot), image.size)!;
    return board.system.CRC32(code) === image.crc ? code : undefined;
  };

  const reject = (reason: string): void => {
    device.onTrial = false;
    adopt(failTrial(device.state, reason));
  };

  const choose = (): Binary | undefined => {
    if (device.state.staged && device.state.tried) reject("hung, or was reset before it was confirmed");

    const staged = device.state.staged;
    if (staged) {
      const code = codeOf(staged);
      // A trial that is not on record could be repeated for ever.
      if (code && adopt(beginTrial(device.state, staged))) {
        superviseTrial(device, reject);
        return code;
      }
      const error = "version " + staged.version + (code ? " was not tried: flash failed" : " was damaged in flash");
      adopt({ staged: undefined, tried: false, error });
    }

    while (device.state.active) {
      const code = codeOf(device.state.active);
      if (code) return code;
      const error = "version " + device.state.active.version + " was damaged in flash";
      adopt({ active: device.state.previous, previous: undefined, error });
    }
    const code = storage.read(".bootcde");
    // Without `.bootrst` it was the spare boot file that called, and Espruino will run `.bootcde` itself.
    return code && !storage.read(".bootrst") ? "" : code;
  };

  // If the flag or the image cannot be cleared, a reset would be the first of an endless row.
  if (device.state.restart && adopt({ restart: false })) return void board.system.reboot();
  if ((device.state.active || device.state.staged || device.state.agent) && storage.read(IMAGE_FILE)) {
    storage.erase(IMAGE_FILE);
    if (!storage.read(IMAGE_FILE)) return void board.system.reboot();
  }

  const code = choose();
  if (code && code.startsWith(CARRIER_MARK)) return code;
  if (isUnderAgent(device)) return admit(code);
  return isLoadingFile ? "" : code;
};
