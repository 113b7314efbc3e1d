// The public updater.
import type { Sha256 } from "../../hal/hal";
import { demand, EBUSY, EINVAL, failure } from "../errors";
import type { Client, ClientOptions } from "../types";
import { planApplication } from "./application";
import { download } from "./download";
import type { FirmwareModule, FirmwareStatus } from "./firmware";
import { DEFAULT_WATCHDOG_SECONDS } from "./loader";
import { APPLICATION, EBADMSG, FIRMWARE, HEADER_SIZE, isKey } from "./package";
import type { Core, FetchResult } from "./target";

export interface FetchOptions extends ClientOptions {
  file: string;
  /** 64 hex digits. */
  key: string;
  /** What a package's board name must be, if it has one. `process.env.BOARD` by default. */
  board?: string;
}

export interface Status {
  /** The application that is running. 0 is `.bootcde`. */
  version: number;
  trial: boolean;
  /** The version that the next boot will try. */
  staged: number | null;
  /** The highest version that has failed its trial. */
  failed: number | null;
  /** Why the last fetch of this boot failed, or else the last update. */
  error: string | null;
  firmware: FirmwareStatus | null;
}

/** The other modules, each loaded when it is first needed. */
export interface Modules {
  client(options: ClientOptions): Client;
  firmware(): FirmwareModule;
  sha256: Sha256;
}

let isFetching = false;
let fetchError: string | undefined;

export const fetch = (core: Core, modules: Modules, options: FetchOptions): Promise<FetchResult> =>
  new Promise((resolve, reject) => {
    if (isFetching) throw failure("busy with another fetch", EBUSY);
    demand(options && isKey(options.key), "key: it must be 64 hex digits");
    if (!core.device.label) throw failure("there are no slots: call setup() first", EINVAL);

    download(modules.client(options), options.file, modules.sha256, options.key, (header, announced) => {
      const board = options.board || core.device.board.name;
      if (header.board && header.board !== board) {
        throw failure("the package is for board " + JSON.stringify(header.board) + ", not " + board, EBADMSG);
      }
      if (announced && announced !== HEADER_SIZE + header.size) {
        throw failure("the package has " + announced + " bytes, not " + (HEADER_SIZE + header.size), EBADMSG);
      }
      if (header.kind === APPLICATION) return planApplication(core, modules.sha256, header);
      if (header.kind === FIRMWARE) return modules.firmware().plan(core, modules.sha256, header);
      throw failure("package kind " + header.kind + " is unknown to this updater", EBADMSG);
    }).then(
      (result) => {
        isFetching = false;
        fetchError = undefined;
        resolve(result);
      },
      (error) => {
        isFetching = false;
        fetchError = error.message;
        reject(error);
      },
    );
    isFetching = true;
  });

/** Outside a trial it does nothing. If it throws, the trial goes on. */
export const confirm = (core: Core): void => {
  const device = core.device;
  const state = device.state;
  if (!device.onTrial) return;
  core.save(device, { active: state.staged, previous: state.active, staged: undefined, tried: false, error: undefined });
  device.onTrial = false;
  fetchError = undefined;
  device.board.system.enableWatchdog(state.watchdogSeconds || DEFAULT_WATCHDOG_SECONDS, true);
};

export const status = (core: Core, modules: Modules): Status => {
  const state = core.device.state;
  const trial = !!core.device.onTrial;
  const running = trial ? state.staged : state.active;
  return {
    version: running ? running.version : 0,
    trial,
    staged: state.staged && !trial ? state.staged.version : null,
    failed: state.failed || null,
    error: fetchError || state.error || null,
    firmware: state.firmware ? modules.firmware().status(core) : null,
  };
};
