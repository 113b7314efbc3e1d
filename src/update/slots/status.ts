import type { Status } from "../types.js";
import { type Device, runningVersion } from "./device.js";

/** What the slots say. */
export const statusOfSlots = (device: Device): Status => ({
  version: runningVersion(device),
  trial: !!device.onTrial,
  staged: device.state.staged && !device.onTrial ? device.state.staged.version : null,
  failed: device.state.failed || null,
  error: device.state.error || null,
  firmware: null,
});
