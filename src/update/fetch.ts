// Takes a fetch through its steps, and sees to it that it ends.
import type { System } from "../../hal/system.js";
import { EBUSY, failure } from "../errors.js";
import type { Core } from "./device.js";
import { type Fetch, type FetchOptions, STEPS, type Tools } from "./steps.js";
import type { FetchResult } from "./target.js";

/** Milliseconds between steps, in which a closed socket lets go of the client. */
const PAUSE = 20;
/** Longer than a client with default timing waits for a lookup, and then for a server. */
const PATIENCE = 65_000;
const ABANDONED = "the fetch was abandoned, as when memory runs out";

/**
 * Each step runs from a timer, and not from a chain of promises: on Espruino a chain costs 30 variable
 * blocks a link, and keeps what one link used while the next one runs.
 */
export const runFetch = (core: Core, system: System, tools: Tools, options: FetchOptions): Promise<FetchResult> =>
  new Promise((resolve, reject) => {
    const device = core.device;
    if (device.fetch && device.fetch.isAlive()) throw failure("busy with another fetch; wait for it", EBUSY);
    tools.borrow("TFTPInstall").demandReady(device, options);

    const patience = PATIENCE + (options.timeout || 3000) * (options.retries || (options.timeout ? 1 : 0));
    let pulseAt = system.now();
    let hasPulsed = true;
    let step = 0;
    let isInStep = false;
    // If its timers have been cleared, only the time shows that a fetch is dead.
    const own = { isAlive: () => Math.abs(system.now() - pulseAt) < patience };

    const pulse = (): void => {
      if (device.fetch !== own) throw Error(ABANDONED);
      hasPulsed = true;
      pulseAt = system.now();
    };
    // The header is not used before the step that sets it.
    const job: Fetch = {
      core,
      clock: system,
      sha256: tools.loadSha256(),
      tools,
      options,
      start: "",
      header: undefined!,
      pulse,
    };

    /** A client that lingered would keep its memory. */
    const dropClient = (): void => {
      if (job.client) job.client.abort();
      job.client = undefined;
    };

    const end = (error?: Error): void => {
      if (device.fetch === own) {
        device.fetchError = error && error.message;
        device.hasFetched = device.hasFetched || !error;
        device.fetch = undefined;
      }
      dropClient();
      if (error) reject(error);
      else resolve(job.result!);
      stopWatching();
    };

    const takeStep = (): void => {
      try {
        pulse();
        if (isInStep) throw Error(ABANDONED);
        isInStep = true;
        Promise.resolve(STEPS[step](job)).then(() => {
          dropClient();
          if (job.result) return end();
          step++;
          isInStep = false;
          system.setTimeout(takeStep, PAUSE);
        }, end);
      } catch (error) {
        end(error as Error);
      }
    };

    // An event that runs out of memory is abandoned without a word, and then nothing calls the next step.
    const stopWatching = system.repeat(() => {
      if (!hasPulsed) end(Error(ABANDONED));
      hasPulsed = false;
    }, patience);

    device.fetch = own;
    // Not from here: the caller's stack would add to the first step's, and each call on it takes memory.
    system.setTimeout(takeStep, 0);
  });
