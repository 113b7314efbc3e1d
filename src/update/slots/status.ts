import type { Status } from "../types.js";
import { type Device, runningVersion } from "./device.js";

/** A release counts as failed until its later trial begins. */
const failedVersion = (device: Device): number | undefined => {
  const later = device.state.later;
  return device.state.failed || (later && later[0] > runningVersion(device) ? later[0] : undefined);
};

/** What the slots say. */
export const statusOfSlots = (device: Device): Status => ({
  version: runningVersion(device),
  trial: !!device.onTrial,
  staged: device.state.staged && !device.onTrial ? device.state.staged.version : null,
  failed: failedVersion(device) || null,
  error: device.state.error || null,
  firmware: null,
});
