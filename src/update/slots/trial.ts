// How the trial of a new application begins and ends, as changes to the state.
import { describeFault, type Image, type State } from "./device.js";

export const DEFAULT_TRIAL_SECONDS = 120;
export const DEFAULT_WATCHDOG_SECONDS = 15;
/** Under the agent, a trial that is cut short is repeated this often. */
export const RETRIES = 3;
/** Every released loader fails the last one with these words, if that is cut short too. */
export const CUT_SHORT = "hung, or was reset before it was confirmed";

export const beginTrial = (state: State, staged: Image): Partial<State> => {
  if (!staged.agent) return { tried: true };
  const count = (state.tries && state.tries[0] === staged.version ? state.tries[1] : 0) + 1;
  return { staged, tries: [staged.version, count], tried: count > RETRIES };
};

export const passTrial = (state: State): Partial<State> => ({
  active: state.staged,
  previous: state.active,
  staged: undefined,
  tried: false,
  tries: undefined,
  excuses: undefined,
  later: undefined,
  error: undefined,
});

export const failTrial = (state: State, reason: string): Partial<State> => ({
  staged: undefined,
  tried: false,
  tries: undefined,
  failed: state.staged!.version,
  error: describeFault(state.staged!.version, reason),
});
