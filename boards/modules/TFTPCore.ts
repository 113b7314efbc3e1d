// The updater and the agent. Applications reach them through TFTPUpdate and TFTPAgent. The boot files call `admit`.
import type { Updater } from "../../src/update/types.js";
import { confirm, fetch, revert, setup, status } from "../../src/update/updater.js";

export { start } from "../../src/update/agent/agent.js";
export { admit } from "../../src/update/agent/guard.js";

/** Made on demand: under the agent, most applications need none of these. */
export const createUpdater = (): Updater => ({ setup, fetch, confirm, revert, status });
