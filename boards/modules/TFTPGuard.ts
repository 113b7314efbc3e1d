// Loaded ahead of an application that runs under the agent. Not for applications.
import { createGuard } from "../../src/update/agent/guard.js";

export const guard = createGuard(require("TFTPBoot"), require("TFTPSystem").system);

export const admit = (code: string | undefined): string | undefined =>
  guard.admit(code, () => void require("TFTPAgent").start());
