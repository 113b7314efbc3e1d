// What an application update and a firmware update have in common.
import type { Board, Sha256 } from "../../hal/hal";
import { EBUSY, failure } from "../errors";
import type { FlashWriter } from "../store/flash-writer";
import { CHUNK_SIZE, type Header } from "./package";
import type { Device, save, writerAt } from "./state";

export interface FetchResult {
  /** Whether a reboot would move the board on. False when nothing is newer. */
  staged: boolean;
  /** The version that the server offers. */
  version: number;
  /** Set when the next boot is of the factory firmware, from which a second fetch installs the package. */
  viaFactory?: boolean;
}

/** The loader's part of the updater. It is a module of its own, so that a boot loads nothing else. */
export interface Core {
  device: Device;
  save: typeof save;
  writerAt: typeof writerAt;
}

/** Where a package's contents go. */
export interface Target {
  write: FlashWriter;
  /** Checks what arrived, and only then makes it the next to boot. */
  activate(): Promise<FetchResult>;
}

/** Looks at a genuine header, and returns where to put the rest, or the result if the rest is not needed. */
export type Planner = (core: Core, sha256: Sha256, header: Header) => Target | FetchResult;

/** The other slot holds the fallback during a trial, and a reboot for new firmware would fail the trial. */
export const demandNoTrial = (device: Device): void => {
  if (device.onTrial) throw failure("an update is on trial: call confirm() first", EBUSY);
};

/** Visits `size` bytes a chunk at a time, until `visit` returns true. Timers and Wi-Fi run in between. */
export const eachChunk = (board: Board, size: number, visit: (offset: number, length: number) => unknown): Promise<void> =>
  new Promise((resolve, reject) => {
    let offset = 0;
    const step = (): void => {
      try {
        if (offset >= size || visit(offset, Math.min(CHUNK_SIZE, size - offset)) === true) return resolve();
        offset += CHUNK_SIZE;
        board.setTimeout(step, 0);
      } catch (error) {
        reject(error);
      }
    };
    step();
  });
