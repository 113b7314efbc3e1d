// What the loader shares with the modules above it. A release can replace those modules but not the loader,
// so they have to work with every loader that was ever released: `Core` holds only what all of those have.
import type { Board } from "../../hal/hal.js";
import type { createFlashWriter, FlashWriter } from "../store/flash-writer.js";
import type { Label } from "./layout.js";

/** An application in a slot. */
export interface Image {
  slot: number;
  version: number;
  size: number;
  crc: number;
  /** It runs under the agent. */
  agent?: 1;
}

/** Stored as JSON under these names, which are therefore part of the format. */
export interface State {
  seq: number;
  /** Unset in format 1. */
  format?: number;
  /** The confirmed application. Without one, `.bootcde` is version 0. */
  active?: Image;
  /** The one before it, while its slot is intact. */
  previous?: Image;
  /** Verified, and waiting for its trial. */
  staged?: Image;
  /** The last trial that `staged` will get has begun. */
  tried?: boolean;
  /** A version, and how many trials it has begun under the agent. */
  tries?: [version: number, count: number];
  /** The highest version that has failed its trial. */
  failed?: number;
  error?: string;
  trialSeconds?: number;
  watchdogSeconds?: number;
  /** The version in each of an ESP32's OTA slots, and the highest that there has been. */
  firmware?: { slots: number[]; highest: number };
  /** The boot partition has changed, perhaps without a reset since. */
  restart?: boolean;
  /** Version 0 runs under the agent. */
  agent?: 1;
  /** The boot note, as it was when this record was written. */
  note?: number;
}

/** One for each boot. */
export interface Device {
  board: Board;
  /** Unset until `setup` has run. */
  label?: Label;
  state: State;
  /** The staged application is running. */
  onTrial?: boolean;
  /** The OTA slot that an ESP32 runs from, once that has been looked up. */
  runningSlot?: number;
  /** The latest fetch, until it has ended. */
  fetch?: { isAlive(): boolean };
  /** Why the last fetch of this boot failed. */
  fetchError?: string;
  /** A fetch of this boot has reached the server. */
  hasFetched?: boolean;
  /** Set while the guard has the watchdog. */
  kickWatchdog?: () => void;
  stopBeat?: () => void;
  hasAgent?: boolean;
  /** What the application threw before it started the agent. */
  crash?: string;
  trialEndsAt?: number;
  /** Why the application was not started. */
  safeMode?: string;
  /** This safe mode follows an earlier one, with no good boot between them. */
  isSafeModeLasting?: boolean;
}

export interface Core {
  device: Device;
  /** Reads the label and the state. */
  load(device: Device): void;
  /** Makes `changes` all at once, or throws and makes none. */
  save(device: Device, changes: Partial<State>): void;
  /** A writer for the region at `offset` of the slots. */
  writerAt(board: Board, offset: number, isCheckedLater?: boolean): FlashWriter;
  createFlashWriter: typeof createFlashWriter;
}

/** Nothing for version 0. */
export const runningImage = (device: Device): Image | undefined =>
  device.onTrial ? device.state.staged : device.state.active;

export const runningVersion = (device: Device): number => (runningImage(device) || { version: 0 }).version;

export const isUnderAgent = (device: Device): boolean => !!(runningImage(device) || device.state).agent;

const MAX_REASON = 100;

/** A `State.error`. It has only characters that take one byte in JSON, so that the record has room. */
export const describeFault = (version: number, reason: string): string =>
  `version ${version} ` +
  reason
    .substr(0, MAX_REASON)
    .replace(/[^ -~]/g, "?")
    .replace(/["\\]/g, "'");
