// The public updater.
import type { Binary, Sha256 } from "../../hal/hal.js";
import { EBUSY, failure } from "../errors.js";
import type { FlashWriter } from "../store/flash-writer.js";
import type { Client, ClientOptions } from "../types.js";
import { getContents, getStart, type Start } from "./download.js";
import type { FirmwareModule, FirmwareStatus } from "./firmware.js";
import { createDigestChecker, EBADMSG, FIRMWARE, type Header, HEADER_SIZE } from "./package.js";
import type { setup } from "./setup.js";
import { CHECK_ONLY, type Core, type FetchResult, type Installer } from "./target.js";
import { confirmTrial } from "./trial.js";
import type { demandReady, vet } from "./vet.js";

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

export interface Borrowed {
  TFTP: { createClient(options: ClientOptions): Client };
  TFTPInstall: Installer & { setup: typeof setup; demandReady: typeof demandReady; vet: typeof vet };
  TFTPFirmware: FirmwareModule;
}

export interface System {
  core: Core;
  sha256: Sha256;
  /** Like `require`, but the module's memory is free again once it is out of use. */
  borrow<Name extends keyof Borrowed>(name: Name): Borrowed[Name];
}

let isFetching = false;
let fetchError: string | undefined;

// The steps of a fetch, in order. The last is to activate.
const GET_START = 0;
const VET = 1;
const PREPARE = 2;
const GET_CONTENTS = 3;
/** Milliseconds between steps, in which a closed socket lets go of the client. */
const PAUSE = 20;

/**
 * Each step runs from a timer, and not from a chain of promises: on Espruino a chain costs 30 variable
 * blocks a link, and keeps what one link used while the next one runs.
 */
export const fetch = (system: System, options: FetchOptions): Promise<FetchResult> =>
  new Promise((resolve, reject) => {
    const core = system.core;
    if (isFetching) throw failure("busy with another fetch", EBUSY);
    system.borrow("TFTPInstall").demandReady(core, options);
    isFetching = true;
    let step = GET_START;
    /** What the step before gave. */
    let outcome: unknown;
    let header: Header;
    let client: Client | undefined;

    const takeStep = (): unknown => {
      if (step === GET_START) {
        client = system.borrow("TFTP").createClient(Object.assign({}, options, { windowSize: 1, progress: undefined }));
        return getStart(client, options.file);
      }
      if (step === VET) {
        header = system.borrow("TFTPInstall").vet(core, options, outcome as Start, system.sha256);
        return (outcome as Start).bytes.substr(HEADER_SIZE);
      }
      if (step === GET_CONTENTS) {
        client = system.borrow("TFTP").createClient(options);
        const write = outcome === CHECK_ONLY ? createDigestChecker(system.sha256, header) : (outcome as FlashWriter);
        return getContents(client, options.file, header.size, write);
      }
      const installer = system.borrow(header.kind === FIRMWARE ? "TFTPFirmware" : "TFTPInstall");
      if (step === PREPARE) return installer.prepare(core, header, outcome as Binary);
      if (outcome !== HEADER_SIZE + header.size) throw failure("the package is cut short", EBADMSG);
      return installer.activate(core, header, system.sha256);
    };

    const fail = (error: unknown): void => {
      isFetching = false;
      fetchError = (error as Error).message;
      reject(error);
    };

    const run = (): void => {
      try {
        Promise.resolve(takeStep()).then((result) => {
          // Lingering would keep the client's memory.
          if (client) client.abort();
          client = undefined;
          outcome = result;
          if (step++ < PREPARE || typeof result !== "object") return core.device.board.setTimeout(run, PAUSE);
          isFetching = false;
          fetchError = undefined;
          resolve(result as FetchResult);
        }, fail);
      } catch (error) {
        fail(error);
      }
    };
    run();
  });

export const confirm = (core: Core): void => {
  if (confirmTrial(core)) fetchError = undefined;
};

export const status = (system: System): Status => {
  const core = system.core;
  const state = core.device.state;
  const trial = !!core.device.onTrial;
  const running = trial ? state.staged : state.active;
  return {
    version: running ? running.version : 0,
    trial,
    staged: state.staged && !trial ? state.staged.version : null,
    failed: state.failed || null,
    error: fetchError || state.error || null,
    firmware: state.firmware ? system.borrow("TFTPFirmware").status(core) : null,
  };
};
