// The one fetch that may be under way: it runs the steps, makes the transfers that they ask for, and sees that it ends.
//
// Each step runs from a timer, since on Espruino a chain of promises costs 30 variable blocks a link, and keeps what the
// last link used. A step's last act is to name the next. So if its event is abandoned nothing follows, and the beat
// ends the fetch.
import { borrow, later, now } from "#system";
import { ENOMEM, failure } from "../../errors.js";
import type { Client, ClientOptions, TftpError } from "../../types.js";
import { beatBy, FETCH_LISTENER, listen, uptime } from "../beat.js";
import type { Job, Work } from "../package/job.js";
import type { FetchOptions, FetchResult } from "../types.js";
import { createDownload, type Download, type Part } from "./download.js";

/** Milliseconds after a transfer, in which its closed socket lets go of the client. */
const PAUSE = 20;
/** How many milliseconds of work are done before timers and Wi-Fi get their turn. */
const SLICE_TIME = 50;
/** In seconds: longer than a client with default timing waits for a lookup, and then for a server. */
const PATIENCE = 65;
const WATCH_SECONDS = 4;

export type Step = (run: Run) => void;

export interface Run {
  options: FetchOptions;
  forAgent?: Job["forAgent"];
  onEnd(error?: TftpError, result?: FetchResult): void;
  // The steps set these.
  job?: Job;
  write?: Part["take"];
  // This file sets these.
  client?: Client;
  /** The latest transfer, and why it failed. */
  download?: Download;
  error?: TftpError;
  /** Counts the events that have taken a step. */
  steps?: number;
  /** The steps and the bytes so far, as the beat last saw them, and the uptime since which they have stood still. */
  progress?: string;
  stillSince?: number;
}

let current: Run | undefined;

export const isFetching = (): boolean => !!current;

export const createClient = (options: ClientOptions): Client => borrow("TFTP").createClient(options);

/** If this is abandoned, the beat calls `onEnd` again. */
export const end = (run: Run, error?: TftpError, result?: FetchResult): void => {
  if (current !== run) return;
  if (run.client) run.client.abort();
  run.onEnd(error, result);
  current = undefined;
  listen(FETCH_LISTENER, undefined);
};

/** Calls `work` until it has no more, a slice of time in each event, and then `next`. */
export const inSlices = (run: Run, work: Work | undefined, next: Step, pause?: number): void => {
  const slice = (): void => {
    if (current !== run) return;
    run.steps = (run.steps || 0) + 1;
    try {
      const startedAt = now();
      let hasMore = work && work();
      while (hasMore && Math.abs(now() - startedAt) < SLICE_TIME) hasMore = work!();
      if (hasMore) later(slice, 0);
      else next(run);
    } catch (error) {
      end(run, error as TftpError);
    }
  };
  later(slice, pause || 0);
};

const onTransferEnd = (run: Run, next: Step, outcome: TftpError | number): void => {
  // A client that lingered would keep its memory.
  run.client!.abort();
  run.client = undefined;
  run.error = run.download!.hasEnough || typeof outcome === "number" ? undefined : outcome;
  inSlices(run, undefined, next, PAUSE);
};

export const transfer = (run: Run, part: Part, next: Step): void => {
  const download = createDownload(part);
  const onEnd = onTransferEnd.bind(undefined, run, next);
  run.download = download;
  run.client = createClient(Object.assign({}, run.options, part.options));
  run.client.get(run.options.file, "octet", download).then(onEnd, onEnd);
};

const watch = (): void => {
  const run = current;
  if (!run) return;
  const options = run.options;
  const progress = [run.steps, run.download && run.download.reached].join();
  if (progress !== run.progress) run.stillSince = uptime();
  run.progress = progress;
  beatBy(uptime() + WATCH_SECONDS);
  const resending = ((options.timeout || 3000) * (options.retries || (options.timeout ? 1 : 0))) / 1000;
  if (uptime() - run.stillSince! < PATIENCE + resending) return;
  end(run, failure("the fetch was abandoned, as when memory runs out", ENOMEM));
};

/** Not from the caller's event: its stack would add to the first step's, and each call on it takes memory. */
export const begin = (run: Run, first: Step): void => {
  listen(FETCH_LISTENER, watch);
  beatBy(uptime() + WATCH_SECONDS);
  current = run;
  inSlices(run, undefined, first);
};
