// Loaded ahead of an application that runs under the agent, and after each check. Not for applications.
import { admit as admitWith } from "../../src/update/agent/guard.js";

export { detach, giveUp, noteCheck } from "../../src/update/agent/guard.js";

export const admit = (code: string | undefined): string | undefined => {
  Modules.removeCached("TFTPGuard");
  return admitWith(require("TFTPBoot"), require("TFTPSystem"), code);
};
