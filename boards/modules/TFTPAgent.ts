import { espruinoRadio } from "../../hal/espruino/radio.js";
import { type Agent, runAgent } from "../../src/update/agent/agent.js";
import type { enrol, Install } from "../../src/update/agent/enrol.js";
import type { AgentOptions } from "../../src/update/agent/settings.js";

export type { Agent, AgentOptions };

let agent: Agent | undefined;

/** Looks after the board from now on. `options` override `settings.json`. An earlier agent is stopped. */
export const start = (options?: AgentOptions): Agent => {
  const core = require("TFTPBoot");
  const system = require("TFTPSystem").system;
  const guard = require("TFTPGuard").guard;
  const enrolment = system.borrow("TFTPEnrol") as { enrol: typeof enrol };
  const install = system.borrow("TFTPInstall") as Install;
  const settings = enrolment.enrol(core, espruinoRadio, install, options || {}, system.log);
  if (agent) agent.stop();
  agent = runAgent(core, system, espruinoRadio, guard, settings);
  return agent;
};
