// Chooses what to run at each boot. The first row that applies wins:
//
//   the boot partition has changed   reset once, so that the bootloader has surely seen it
//   staged and tried                 its trial ended in a reset: reject it, and go on
//   staged, but damaged              drop it, and go on
//   staged                           note that it was tried, then run it on trial
//   active, but damaged              make the previous one active, and go on
//   active                           run it
//   nothing                          run .bootcde
import type { Binary } from "../../hal/hal.js";
import { slotOffset, SLOTS_FILE } from "./layout.js";
import { type Device, type Image, save, type State } from "./state.js";
import { superviseTrial } from "./trial.js";

const MAX_REASON = 100;

/** Returns the code to run. Its helpers are inside it, so that they take no memory once the board is up. */
export const boot = (device: Device): Binary | undefined => {
  const board = device.board;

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
    const code = board.storage.read(SLOTS_FILE, slotOffset(device.label!, image.slot), image.size)!;
    return board.system.CRC32(code) === image.crc ? code : undefined;
  };

  const reject = (reason: string): void => {
    const version = device.state.staged!.version;
    // Only characters that take one byte in JSON, so that the record has room.
    const plain = reason
      .substr(0, MAX_REASON)
      .replace(/[^ -~]/g, "?")
      .replace(/["\\]/g, "'");
    device.onTrial = false;
    adopt({ staged: undefined, tried: false, failed: version, error: "version " + version + " " + plain });
  };

  // If the flag cannot be cleared, a reset would be the first of an endless row.
  if (device.state.restart && adopt({ restart: false })) return void board.system.reboot();

  if (device.state.staged && device.state.tried) reject("hung, or was reset before it was confirmed");

  const staged = device.state.staged;
  if (staged) {
    const code = codeOf(staged);
    // A trial that is not on record could be repeated for ever.
    if (code && adopt({ tried: true })) {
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
  return board.storage.read(".bootcde");
};
