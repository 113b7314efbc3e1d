import type { Updater } from "../../src/update/types.js";

export type { FetchOptions, FetchResult, SetupOptions, Status } from "../../src/update/types.js";

const updater: Updater = require("TFTPCore").createUpdater();

/** Reserves two slots in Storage and installs the loader. Later calls change only the times. */
export const setup = updater.setup;

/** Stages the package on the server, if it is genuine and newer. */
export const fetch = updater.fetch;

/** Keeps the application that is on trial. */
export const confirm = updater.confirm;

/** Gives up the running application for the one before it, and restarts the board. */
export const revert = updater.revert;

export const status = updater.status;
