// Loaded by TFTPAgent while it starts.
import { espruinoRadio } from "../../hal/espruino/radio.js";
import { enrol as enrolWith, type Install } from "../../src/update/agent/enrol.js";
import type { AgentOptions, Settings } from "../../src/update/agent/settings.js";

export const enrol = (options: AgentOptions): Settings => {
  const system = require("TFTPSystem").system;
  return enrolWith(require("TFTPBoot"), espruinoRadio, system.borrow("TFTPInstall") as Install, options, system.log);
};
