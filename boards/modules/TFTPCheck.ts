// Loaded by TFTPAgent for each of its steps.
import { espruinoRadio } from "../../hal/espruino/radio.js";
import type { Steps } from "../../src/update/agent/agent.js";
import { STEPS } from "../../src/update/agent/check.js";
import type { Step } from "../../src/update/agent/state.js";

export const take: Steps["take"] = (step, agent, subject, value) =>
  (STEPS[step] as Step)(agent, espruinoRadio, subject, value);
