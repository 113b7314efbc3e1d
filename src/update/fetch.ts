// Takes a fetch through its steps, makes the transfers that they ask for, and sees to it that it ends.
//
// This is all of a fetch that is in memory beside the client: the steps are loaded only while one runs. Each runs from
// a timer, since on Espruino a chain of promises costs 30 variable blocks a link, and keeps what the last link used.
import type { System } from "../../hal/system.js";
import { ENOMEM, failure } from "../errors.js";
import type { Client, ClientOptions, TftpError } from "../types.js";
import type { Core } from "./device.js";
import { createDownload, type Part } from "./download.js";
import type { Fetch, FetchOptions, Steps } from "./steps.js";
import type { FetchResult } from "./target.js";

/** Milliseconds after a transfer, in which its closed socket lets go of the client. */
const PAUSE = 20;
/** Longer than a client with default timing waits for a lookup, and then for a server. */
const PATIENCE = 65_000;
/** A watch that is stopped keeps its memory until its next turn. */
const WATCH_INTERVAL = 2000;
const ABANDONED = "the fetch was abandoned, as when memory runs out";

/**
 * The variable blocks that a transfer takes at its peak, on an ESP32. With fewer it is not begun: Espruino can
 * crash when it runs out.
 */
const ROOM_FOR_TRANSFER = 1100;

export type Tools = Pick<Fetch, "sha256" | "freeBlocks">;

export interface ClientModule {
  createClient(options: ClientOptions): Client;
}

/** A fetch, with the fields that are this file's alone. */
interface Run extends Fetch {
  step: number;
  isInStep?: boolean;
  client?: Client;
  /** How many milliseconds may pass without a pulse. */
  patience: number;
  pulseAt: number;
  /** Since the last pulse, as the watch counts it: the clock may have been set. */
  silentTime: number;
  isAlive(): boolean;
  stopWatching(): void;
  resolve(result: FetchResult): void;
  reject(error: unknown): void;
}

/** If its timers have been cleared, only the time shows that a fetch is dead. */
function isAlive(this: Run): boolean {
  return Math.abs(this.system.now() - this.pulseAt) < this.patience;
}

function pulse(this: Run): void {
  if (this.core.device.fetch !== this) throw failure(ABANDONED, ENOMEM);
  this.silentTime = 0;
  this.pulseAt = this.system.now();
}

const end = (run: Run, error?: Error): void => {
  const device = run.core.device;
  if (device.fetch === run) {
    device.fetchError = error && error.message;
    device.hasFetched = device.hasFetched || !error;
    device.fetch = undefined;
  }
  if (run.client) run.client.abort();
  if (error) run.reject(error);
  else run.resolve(run.result!);
  run.stopWatching();
};

const goOn = (run: Run, pause: number): void => {
  run.step++;
  run.isInStep = false;
  run.system.setTimeout(takeStep.bind(undefined, run), pause);
};

const onTransferEnd = (run: Run, error?: TftpError): void => {
  // A client that lingered would keep its memory.
  run.client!.abort();
  run.client = undefined;
  run.error = run.download!.hasEnough ? undefined : error;
  goOn(run, PAUSE);
};

const startTransfer = (run: Run, part: Part): void => {
  const missing = ROOM_FOR_TRANSFER + (part.room || 0) - run.freeBlocks();
  if (missing > 0) throw failure(`too little memory; free ${missing} more variable blocks`, ENOMEM);
  const download = createDownload(part, run);
  run.download = download;
  run.client = (run.system.borrow("TFTP") as ClientModule).createClient(Object.assign({}, run.options, part.options));
  run.client
    .get(run.options.file, "octet", download)
    .then(() => onTransferEnd(run), onTransferEnd.bind(undefined, run));
};

const takeStep = (run: Run): void => {
  try {
    run.pulse();
    if (run.isInStep) throw failure(ABANDONED, ENOMEM);
    run.isInStep = true;
    const need = (run.system.borrow("TFTPInstall") as Steps).take(run.step, run);
    if (run.result) end(run);
    else if (!need) goOn(run, 0);
    else if (need instanceof Promise) need.then(() => end(run), end.bind(undefined, run));
    else startTransfer(run, need);
  } catch (error) {
    end(run, error as Error);
  }
};

/** An event that runs out of memory is abandoned without a word, and then nothing calls the next step. */
const onWatch = (run: Run, stop: () => void): void => {
  // That may have happened to the event that started the watch.
  run.stopWatching = stop;
  run.silentTime += WATCH_INTERVAL;
  if (run.silentTime > run.patience) end(run, failure(ABANDONED, ENOMEM));
};

export const runFetch = (core: Core, system: System, tools: Tools, options: FetchOptions): Promise<FetchResult> =>
  new Promise((resolve, reject) => {
    (system.borrow("TFTPInstall") as Steps).demandIdleAndReady(core.device, options);
    const patience = PATIENCE + (options.timeout || 3000) * (options.retries || (options.timeout ? 1 : 0));
    const pulseAt = system.now();
    const run = {
      core,
      system,
      sha256: tools.sha256,
      freeBlocks: tools.freeBlocks,
      options,
      step: 0,
      silentTime: 0,
      patience,
      pulseAt,
      pulse,
      isAlive,
      resolve,
      reject,
    } as Run;
    run.stopWatching = system.repeat(onWatch.bind(undefined, run), WATCH_INTERVAL);
    core.device.fetch = run;
    // Not from here: the caller's stack would add to the first step's, and each call on it takes memory.
    system.setTimeout(takeStep.bind(undefined, run), 0);
  });
