import { fetch as fetchWith } from "../../src/update/fetch.js";
import type { status as firmwareStatus } from "../../src/update/firmware.js";
import type { setup as setUpWith, SetupOptions } from "../../src/update/setup.js";
import type { FetchOptions, Tools } from "../../src/update/steps.js";
import type { FetchResult } from "../../src/update/target.js";
import * as updater from "../../src/update/updater.js";
import type { Status } from "../../src/update/updater.js";

export type { FetchOptions, FetchResult, SetupOptions, Status };

/** Variable blocks: the client, a buffer for large blocks, and the copies of one on its way to flash. */
const ROOM_FOR_LARGE_BLOCKS = 1900;

const core = require("TFTPBoot");
const system = require("TFTPSystem").system;

const tools: Tools = {
  borrow: system.borrow as Tools["borrow"],

  loadSha256() {
    const native = process.env.MODULES.includes("crypto") && require("crypto").SHA256;
    const toString = E.toString;
    return native ? (data) => toString(native(data)) : require("TFTPSha256").sha256;
  },

  // Large blocks take 8 KB of the C stack, which smaller chips do not have.
  canTakeLargeBlocks: () =>
    /^ESP32|^LINUX/.test(core.device.board.name) && process.memory().free > ROOM_FOR_LARGE_BLOCKS,
};

/** Reserves two slots in Storage and installs the loader. Later calls change only the times. */
export const setup = (options: SetupOptions): void =>
  (system.borrow("TFTPInstall") as { setup: typeof setUpWith }).setup(core, options);

/** Stages the package on the server, if it is genuine and newer. */
export const fetch = (options: FetchOptions): Promise<FetchResult> => fetchWith(core, system, tools, options);

/** Keeps the application that is on trial. */
export const confirm = (): void => updater.confirm(core);

/** Gives up the running application for the one before it, and restarts the board. */
export const revert = (): void => {
  updater.revert(core);
  system.restart();
};

export const status = (): Status =>
  updater.status(core, () => (system.borrow("TFTPFirmware") as { status: typeof firmwareStatus }).status(core));
