// What an application update and a firmware update have in common.
import type { Binary, Board, Sha256 } from "../../hal/hal.js";
import { EBUSY, failure } from "../errors.js";
import type { createFlashWriter, FlashWriter } from "../store/flash-writer.js";
import { CHUNK_SIZE, type Header } from "./package.js";
import type { Device, load, save, writerAt } from "./state.js";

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
  load: typeof load;
  save: typeof save;
  writerAt: typeof writerAt;
  createFlashWriter: typeof createFlashWriter;
}

/** The contents are to be checked against the digest as they arrive, and not stored. */
export const CHECK_ONLY = 0;

/** One kind of package. It keeps nothing between its two steps, so that the download has the memory. */
export interface Installer {
  /** Makes room for a genuine package, whose contents begin with `start`, unless the header settles the matter. */
  prepare(core: Core, header: Header, start: Binary): FlashWriter | typeof CHECK_ONLY | FetchResult;
  /** Checks what arrived, and only then makes it the next to boot. */
  activate(core: Core, header: Header, sha256: Sha256): Promise<FetchResult>;
}

/** The other slot holds the fallback during a trial, and a reboot for new firmware would fail the trial. */
export const demandNoTrial = (device: Device): void => {
  if (device.onTrial) throw failure("an update is on trial: call confirm() first", EBUSY);
};

/** Visits `size` bytes a chunk at a time, until `visit` returns true. Timers and Wi-Fi run in between. */
export const eachChunk = (
  board: Board,
  size: number,
  visit: (offset: number, length: number) => unknown,
): Promise<void> =>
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
    board.setTimeout(step, 0);
  });
