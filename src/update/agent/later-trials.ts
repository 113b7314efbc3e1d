// Gives a release more trials, hours later, if it has failed without an exception. To the loader a hang looks the same as
// a weak supply that resets the board. The cause of a reset could tell them apart, but only at an address of one build.
import { device, save } from "../slots/core.js";
import { describeFault } from "../slots/device.js";
import { CUT_SHORT, RETRIES } from "../slots/trial.js";
import { readMemo, storeMemo } from "./memo.js";

/** In seconds, before each later trial. All fall within a day. */
const pauses = (): number[] => [3600, 14400, 57600];

/** Call it when a look has seen the failed release on offer. Once its pause is over, the next check fetches it. */
export const grantLaterTrial = (): void => {
  const version = device.state.failed!;
  const later = device.state.later && device.state.later[0] === version ? device.state.later : [version, 0, 0];
  const count = later[1];
  if (later[2]) {
    // With all but one of its trials counted already.
    if (!readMemo().pause) save({ failed: undefined, tries: [version, RETRIES], later: [version, count + 1, 0] });
  } else if (count < pauses().length && device.state.error === describeFault(version, CUT_SHORT)) {
    storeMemo({ pause: pauses()[count] });
    save({ later: [version, count, 1] });
  }
};
