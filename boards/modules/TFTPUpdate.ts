import type { status as firmwareStatus } from "../../src/update/firmware.js";
import type { setup as setUpWith, SetupOptions } from "../../src/update/setup.js";
import type { FetchOptions } from "../../src/update/steps.js";
import type { FetchResult } from "../../src/update/target.js";
import * as updater from "../../src/update/updater.js";
import type { Status } from "../../src/update/updater.js";
import type * as Fetching from "./TFTPFetch.js";

export type { FetchOptions, FetchResult, SetupOptions, Status };

const core = require("TFTPBoot");
const system = require("TFTPSystem").system;

/** Reserves two slots in Storage and installs the loader. Later calls change only the times. */
export const setup = (options: SetupOptions): void =>
  (system.borrow("TFTPInstall") as { setup: typeof setUpWith }).setup(core, options);

/** Stages the package on the server, if it is genuine and newer. */
export const fetch = (options: FetchOptions): Promise<FetchResult> =>
  (system.borrow("TFTPFetch") as typeof Fetching).fetch(options);

/** Keeps the application that is on trial. */
export const confirm = (): void => updater.confirm(core);

/** Gives up the running application for the one before it, and restarts the board. */
export const revert = (): void => {
  updater.revert(core);
  system.restart();
};

export const status = (): Status =>
  updater.status(core, () => (system.borrow("TFTPFirmware") as { status: typeof firmwareStatus }).status(core));
