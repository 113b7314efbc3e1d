// What the agent needs from a board beyond `Board`. A release may carry a newer agent but never a newer
// loader, so these come with the agent and not through the loader's `Board`.
import type { Clock } from "./hal.js";

export interface System extends Clock {
  serial: string;
  /** Calls back every `ms` milliseconds, until `stop`, which it also returns, is called or a call runs out of memory. */
  repeat(callback: (stop: () => void) => void, ms: number): () => void;
  /** A full reset, through the bootloader. */
  restart(): void;
  log(message: string): void;
  /** Where a Storage file is mapped in memory, or 0. A compaction changes that under running code. */
  mappedAddress(file: string): number;
  /** Whether the board is on a Wi-Fi network. */
  isJoined(): boolean;
  /** Whether memory has run out since the last call. */
  hasRunOutOfMemory(): boolean;
  /** Makes `save()` do nothing but say so. */
  forbidSaving(): void;
  /** Like `require`, but the module's memory is free again once it is out of use. */
  borrow(name: string): unknown;
}

export interface Radio {
  closeConsoles(): void;
  /** Stops the board's own access point, unless that has a password. */
  closeAccessPoint(): void;
  /** Leaves the network, and joins it. `done` gets the reason for a failure, and may never be called. */
  join(ssid: string, password: string, done: (error: string | null) => void): void;
}
