// What applications pass to the updater and the agent, what they get back, and what a board tells the server.
import type { WifiNetwork } from "../../hal/hal.js";
import type { ClientOptions } from "../types.js";

/** Of a trial, and of its watchdog. */
export const MAX_SECONDS = 86400;
export const MAX_POLL_SECONDS = 1_000_000;

export interface SetupOptions {
  /** The size of the largest application. */
  slotSize: number;
  /** How long a new application has to call `confirm`. */
  trialSeconds?: number;
  /** How long it may block during its trial. */
  watchdogSeconds?: number;
}

export interface Credentials {
  /** A public key, or a shared one of 64 hex digits. */
  key: string;
  /** 64 hex digits, for encrypted packages. */
  contentKey?: string;
  /** What a package's board name must be, if it has one. `process.env.BOARD` by default. */
  board?: string;
}

export interface FetchOptions extends ClientOptions, Credentials {
  file: string;
}

export interface FetchResult {
  /** Whether a reboot would move the board on. False when nothing is newer. */
  staged: boolean;
  /** The version that the server offers. */
  version: number;
  /** Set when the next boot is of the factory firmware, from which a second fetch installs the package. */
  viaFactory?: boolean;
}

export interface FirmwareStatus {
  /** 0 is the factory image, or one that this updater did not install. */
  version: number;
  staged: number | null;
}

export interface Status {
  /** The application that is running, or in safe mode would be. 0 is `.bootcde`. */
  version: number;
  trial: boolean;
  /** The version that the next boot will try. */
  staged: number | null;
  /** The highest version that has failed its trial, or was reverted. */
  failed: number | null;
  /** Why the last fetch or check of this boot failed, or else the last update. */
  error: string | null;
  firmware: FirmwareStatus | null;
  /** Set only while the agent runs without the application because of a fault, to the cause. */
  safeMode?: string;
}

export interface Updater {
  setup(options: SetupOptions): void;
  fetch(options: FetchOptions): Promise<FetchResult>;
  confirm(): void;
  revert(): void;
  status(): Status;
}

/** In bytes. Espruino cuts anything longer without a word. */
export const MAX_SSID = 31;
export const MAX_PASSWORD = 63;

export interface AgentOptions {
  /** Without it or `networks`, the network is the application's job. */
  ssid?: string;
  password?: string;
  /** Tried in turn after `ssid`. */
  networks?: WifiNetwork[];
  host?: string;
  port?: number;
  /** Of a list, the first that is newer is installed. `{serial}` stands for the board's serial number. */
  file?: string | string[];
  /** A public key, or a shared one. Later releases keep it, unless they give another. */
  key?: string;
  /** 64 hex digits, for encrypted packages. Later releases keep it, as they do `key`. */
  contentKey?: string;
  /** Packages for this board name are taken beside those for the chip's own. */
  board?: string;
  pollSeconds?: number;
  slotSize?: number;
  trialSeconds?: number;
  /** Must give true, or a promise of it, before a trial is confirmed. */
  healthy?: () => boolean | Promise<boolean>;
  /** Holds off a restart for a release, for a day at most, until it gives true or a promise of it. */
  mayRestart?: () => boolean | Promise<boolean>;
  /** True leaves the remote consoles open. */
  console?: boolean;
  /** True sends the board's status to the server. */
  report?: boolean;
}

export interface Agent {
  /** Joins, polls and confirms now. It resolves to the status, with any failure in `error`, and never rejects. */
  check(): Promise<Status>;
  /** Ends the polling, and with it all that the agent promises. */
  stop(): void;
}

/** A serial number, as it stands in the names of files. */
export const nameOfSerial = (serial: string): string => serial.replace(/[^\w-]/g, "_");

export const REPORT_FORMAT = 1;
export const REPORTS_FOLDER = "reports/";

/** The exceptions that nobody has caught since the board last started. */
export interface Thrown {
  count: number;
  /** How long ago that was. */
  seconds: number;
  /** The last one's message, and its place. */
  last: string;
}

export interface Report {
  format: number;
  serial: string;
  status: Status;
  /** `process.env.VERSION`, the free variable blocks, and this package's version. docs/upgrading.md says who omits them. */
  espruino?: string;
  free?: number;
  modules?: string;
  /** Unset if there have been none. */
  thrown?: Thrown;
}
