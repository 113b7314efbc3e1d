import { type Agent, runAgent } from "../../src/update/agent/agent.js";
import type { AgentOptions } from "../../src/update/agent/settings.js";
import type * as Enrolment from "./TFTPEnrol.js";

export type { Agent, AgentOptions };

let agent: Agent | undefined;

/** Looks after the board from now on. `options` override `settings.json`. An earlier agent is stopped. */
export const start = (options?: AgentOptions): Agent => {
  const resident = require("TFTPSystem");
  const settings = (resident.system.borrow("TFTPEnrol") as typeof Enrolment).enrol(options || {});
  if (agent) agent.stop();
  agent = runAgent(require("TFTPBoot"), resident.system, resident.startBeat, settings);
  return agent;
};
