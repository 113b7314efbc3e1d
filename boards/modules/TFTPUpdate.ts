import { setup as setUp, type SetupOptions } from "../../src/update/setup";
import type { FetchResult } from "../../src/update/target";
import * as updater from "../../src/update/updater";

const core = require("TFTPBoot");

const modules: updater.Modules = {
  client: (options) => require("TFTP").createClient(options),
  firmware: () => require("TFTPFirmware"),
  sha256(data) {
    const native = process.env.MODULES.includes("crypto") && require("crypto").SHA256;
    return native ? E.toString(native(data)) : require("TFTPSha256").sha256(data);
  },
};

export const setup = (options: SetupOptions): void => setUp(core, options);

export const fetch = (options: updater.FetchOptions): Promise<FetchResult> => updater.fetch(core, modules, options);

export const confirm = (): void => updater.confirm(core);

export const status = (): updater.Status => updater.status(core, modules);
