// When the next check is.
import { BEAT_SECONDS } from "./beat.js";
import type { AgentState, Check } from "./state.js";

// In seconds.
const FIRST_POLL = 10;
const FIRST_RETRY = 20;
/** Two such waits, after which a dead link is joined anew, stay under an hour. */
const LONGEST_RETRY = 900;

/** Each wait is spread over half to one and a half times its length. */
const checkIn = (agent: AgentState, seconds: number): void => {
  const system = agent.system;
  // Math.random can start from the same seed on every board. The serial number cannot.
  const spread = seconds * (0.5 + agent.core.device.board.system.CRC32(system.serial + system.now()) / 0x100000000);
  agent.secondsLeft = spread + 2 * BEAT_SECONDS;
  // An earlier wait is not cancelled but outdated: if the application has cleared it, its id may be another's.
  agent.waits++;
  system.setTimeout(agent.later("onDue", agent.waits), 1000 * spread);
};

export const checkSoon = (agent: AgentState): void =>
  checkIn(agent, Math.min(FIRST_POLL, agent.settings.pollSeconds, agent.settings.trialSeconds / 4));

export const checkAfter = (agent: AgentState, ended: Check): void => {
  const pollSeconds = agent.settings.pollSeconds;
  const firstRetry = Math.min(FIRST_RETRY, pollSeconds);
  if (agent.core.device.onTrial) checkIn(agent, Math.min(firstRetry, agent.settings.trialSeconds / 4));
  else if (ended.isOvertaken) checkIn(agent, 1);
  else if (!agent.failures) checkIn(agent, pollSeconds);
  else checkIn(agent, Math.min(firstRetry * Math.pow(2, agent.failures - 1), Math.max(LONGEST_RETRY, pollSeconds)));
};
