// All that the agent remembers. Its steps are functions of this record, and are loaded only while one runs:
// on Espruino each function takes ten variable blocks, which a fetch and the application need more.
import type { Radio, System } from "../../../hal/system.js";
import type { TftpError } from "../../types.js";
import type { Core } from "../device.js";
import type { Status } from "../updater.js";
import type { Settings } from "./settings.js";

/** What a check has found out so far. */
export interface Check {
  promise: Promise<Status>;
  resolve(status: Status): void;
  error?: Partial<TftpError>;
  /** The version that the next boot installs. */
  staged?: number;
  /** A newer release waits for the trial to end. */
  isOvertaken?: boolean;
}

/** One try at joining the network. */
export interface Join {
  /** Until it is given up. */
  secondsLeft: number;
}

export type Step = (agent: AgentState, radio: Radio, subject: unknown, value: unknown) => unknown;

export type StepName =
  "begin" | "startCheck" | "onDue" | "connect" | "onJoined" | "onFetched" | "onFetchFailed" | "onBeat" | "putOffTrial";

export interface AgentState {
  core: Core;
  system: System;
  settings: Settings;
  /**
   * A callback that loads the steps and takes one, with `subject` and then its own argument. Unlike a function
   * written in a step, it does not keep them all in memory while it waits.
   */
  later(step: StepName, subject?: unknown): (value?: unknown) => unknown;
  /** The one in progress. */
  check?: Check;
  join?: Join;
  isStopped?: boolean;
  hasReachedServer?: boolean;
  /** Checks in a row that have failed, and that have run out of memory. */
  failures: number;
  shortages: number;
  /** Until the beat steps in, because a check is stuck or overdue. */
  secondsLeft: number;
  safeSeconds: number;
  /** Counts the waits between checks. Only the latest starts one. */
  waits: number;
  /** A link can die while the radio believes itself joined. Set this, and the next join starts over. */
  isLinkInDoubt?: boolean;
  /** Joins in a row without an answer, once one has worked in this boot. */
  silentJoins?: number;
  /** The CRC of the last report that arrived, and its time. */
  reported?: [crc: number, at: number];
}
