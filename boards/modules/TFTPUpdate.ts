import type { SetupOptions } from "../../src/update/setup.js";
import type { FetchResult } from "../../src/update/target.js";
import * as updater from "../../src/update/updater.js";

const system: updater.System = {
  core: require("TFTPBoot"),

  borrow(name) {
    const wasLoaded = Modules.getCached().includes(name);
    const borrowed: updater.Borrowed[typeof name] = require(name);
    if (!wasLoaded) Modules.removeCached(name);
    return borrowed;
  },

  sha256(data) {
    const native = process.env.MODULES.includes("crypto") && require("crypto").SHA256;
    return native ? E.toString(native(data)) : require("TFTPSha256").sha256(data);
  },
};

export const setup = (options: SetupOptions): void => system.borrow("TFTPInstall").setup(system.core, options);

export const fetch = (options: updater.FetchOptions): Promise<FetchResult> => updater.fetch(system, options);

export const confirm = (): void => updater.confirm(system.core);

export const status = (): updater.Status => updater.status(system);
