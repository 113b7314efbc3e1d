// What an application update and a firmware update have in common.
import type { Binary, Sha256 } from "../../hal/hal.js";
import type { System } from "../../hal/system.js";
import { EBUSY, failure } from "../errors.js";
import type { FlashWriter } from "../store/flash-writer.js";
import type { Core, Device } from "./device.js";
import type { Header } from "./package.js";

export interface FetchResult {
  /** Whether a reboot would move the board on. False when nothing is newer. */
  staged: boolean;
  /** The version that the server offers. */
  version: number;
  /** Set when the next boot is of the factory firmware, from which a second fetch installs the package. */
  viaFactory?: boolean;
}

/** A package on its way in, and what there is to take it in with. */
export interface Job {
  core: Core;
  system: System;
  sha256: Sha256;
  header: Header;
  /** The package's first bytes: its header, and as much more as an ESP32 image's own header takes. */
  start: Binary;
  /** Says that work goes on. It throws if the fetch has been given up. */
  pulse(): void;
}

/** One kind of package. It keeps nothing between its steps, so that the transfers have the memory. */
export interface Installer {
  /** Returns a result or throws if the header, which may be forged, settles the matter. It writes nothing. */
  judge(job: Job): FetchResult | undefined;
  /** Makes room for a genuine package, and returns what takes its contents. */
  prepare(job: Job): FlashWriter;
  /** Checks what arrived, and only then makes it the next to boot. */
  activate(job: Job): Promise<FetchResult>;
}

/** The other slot holds the fallback during a trial, and a reboot for new firmware would fail the trial. */
export const demandNoTrial = (device: Device, version: number): void => {
  if (device.onTrial) throw Object.assign(failure("an update is on trial: call confirm() first", EBUSY), { version });
};

/** How many milliseconds of work are done before timers and Wi-Fi get their turn. */
const SLICE_TIME = 50;

/** Calls `work` until it returns false, a slice of time in each event. */
export const inSlices = (job: Job, work: () => boolean): Promise<void> =>
  new Promise((resolve, reject) => {
    let isWorking = false;
    const slice = (): void => {
      try {
        job.pulse();
        if (isWorking) throw Error("an event was abandoned; free some memory");
        isWorking = true;
        const startedAt = job.system.now();
        let hasMore = work();
        while (hasMore && Math.abs(job.system.now() - startedAt) < SLICE_TIME) hasMore = work();
        if (hasMore) job.system.setTimeout(slice, 0);
        else resolve();
        isWorking = false;
      } catch (error) {
        reject(error);
      }
    };
    job.system.setTimeout(slice, 0);
  });
