import type { Agent, AgentOptions } from "../../src/update/types.js";

export type { Agent, AgentOptions };

/** Looks after the board from now on. `options` override `settings.json`. It takes over from an earlier agent. */
export const start: (options?: AgentOptions) => Agent = require("TFTPCore").start;
