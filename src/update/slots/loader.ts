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
import { offCrash } from "#system";
import type { Binary, CrashListener } from "../../../hal/hal.js";
import { type Device, type Image, isUnderAgent, type State } from "./device.js";
import { CARRIER_MARK, slotOffset, SLOTS_FILE } from "./layout.js";
import { save } from "./state.js";
import { beginTrial, CUT_SHORT, DEFAULT_TRIAL_SECONDS, DEFAULT_WATCHDOG_SECONDS, failTrial } from "./trial.js";

const SECOND = 1000;
/** What `save()` writes. */
const IMAGE_FILE = ".varimg";

export type Admit = (code: Binary | undefined) => Binary | undefined;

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
  device.onTrial = false;
  adopt(device, failTrial(device.state, reason));
};

const revert = (device: Device, reason: string): void => {
  if (!device.onTrial || !device.state.staged) return;
  reject(device, reason);
  device.board.system.reboot();
};

const onCrash = (device: Device, error: unknown): void => revert(device, "threw " + error);

/** The watchdog is kicked by hand, so it also ends the trial of an application that clears every timer. */
const tick = (device: Device, crashHandle: CrashListener, secondsLeft: number): void => {
  if (!device.onTrial) return offCrash(crashHandle);
  device.board.system.kickWatchdog();
  if (secondsLeft === 0) return revert(device, "was not confirmed in time");
  device.board.setTimeout(tick.bind(undefined, device, crashHandle, secondsLeft - 1), SECOND);
};

const superviseTrial = (device: Device): void => {
  device.onTrial = true;
  device.board.system.enableWatchdog(device.state.watchdogSeconds || DEFAULT_WATCHDOG_SECONDS, false);
  const crashHandle = device.board.onCrash(onCrash.bind(undefined, device));
  tick(device, crashHandle, device.state.trialSeconds || DEFAULT_TRIAL_SECONDS);
};

const choose = (device: Device): Binary | undefined => {
  if (device.state.staged && device.state.tried) reject(device, CUT_SHORT);

  const staged = device.state.staged;
  if (staged) {
    const code = codeOf(device, staged);
    // A trial that is not on record could be repeated for ever.
    if (code && adopt(device, beginTrial(device.state, staged))) {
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
  const code = device.board.storage.read(".bootcde");
  // Without `.bootrst` it was the spare boot file that called, and Espruino will run `.bootcde` itself.
  return code && !device.board.storage.read(".bootrst") ? "" : code;
};

/** Returns the code to run. */
export const boot = (device: Device, isLoadingFile: boolean, admit: Admit): Binary | undefined => {
  const board = device.board;
  const storage = board.storage;
  // If the flag or the image cannot be cleared, a reset would be the first of an endless row.
  if (device.state.restart && adopt(device, { restart: false })) return void board.system.reboot();
  if ((device.state.active || device.state.staged || device.state.agent) && storage.read(IMAGE_FILE)) {
    storage.erase(IMAGE_FILE);
    if (!storage.read(IMAGE_FILE)) return void board.system.reboot();
  }

  const code = choose(device);
  if (code && code.startsWith(CARRIER_MARK)) return code;
  if (isUnderAgent(device)) return admit(code);
  return isLoadingFile ? "" : code;
};
