// What the board remembers about updates: two records written in turn, of which the newer whole one counts.
import type { Board } from "../../hal/hal.js";
import { failure } from "../errors.js";
import { createFlashWriter, type FlashWriter } from "../store/flash-writer.js";
import { CHECKSUM_SIZE, FORMAT, type Label, LABEL_SIZE, RECORD_SIZE, recordOffset, SLOTS_FILE } from "./layout.js";

/** An application in a slot. */
export interface Image {
  slot: number;
  version: number;
  size: number;
  crc: number;
}

/** Stored as JSON under these names, which are therefore part of the format. */
export interface State {
  seq: number;
  /** The confirmed application. Without one, `.bootcde` is version 0. */
  active?: Image;
  /** The one before it, while its slot is intact. */
  previous?: Image;
  /** Verified, and waiting for its trial. */
  staged?: Image;
  /** The trial of `staged` has begun. */
  tried?: boolean;
  /** The highest version that has failed its trial. */
  failed?: number;
  error?: string;
  trialSeconds?: number;
  watchdogSeconds?: number;
  /** The version in each of an ESP32's OTA slots, and the highest that there has been. */
  firmware?: { slots: number[]; highest: number };
  /** The boot partition has changed, perhaps without a reset since. */
  restart?: boolean;
}

/** One for each boot, shared by the loader and the updater. */
export interface Device {
  board: Board;
  /** Unset until `setup` has run. */
  label?: Label;
  state: State;
  /** The staged application is running. */
  onTrial?: boolean;
  /** The OTA slot that an ESP32 runs from, once that has been looked up. */
  runningSlot?: number;
}

/** Reads the label and the state. A torn label counts as none. */
export const load = (device: Device): void => {
  const storage = device.board.storage;
  device.state = { seq: 0 };
  try {
    device.label = JSON.parse(storage.read(SLOTS_FILE, 0, LABEL_SIZE) || "?");
  } catch {
    device.label = undefined;
  }
  const label = device.label;
  if (!label) return;
  if (label.format !== FORMAT) throw failure(SLOTS_FILE + " has format " + label.format + ", unknown to this updater");
  for (let index = 0; index < 2; index++) {
    const record = storage.read(SLOTS_FILE, recordOffset(label, index), RECORD_SIZE)!;
    const json = record.substr(CHECKSUM_SIZE);
    if (parseFloat(record.substr(0, CHECKSUM_SIZE)) === device.board.system.CRC32(json)) {
      const state: State = JSON.parse(json);
      if (state.seq > device.state.seq) device.state = state;
    }
  }
};

/** A writer for the region at `offset`. It stops if the file moves, when the address would be another file's. */
export const writerAt = (board: Board, offset: number): FlashWriter => {
  const address = board.locate(SLOTS_FILE);
  const write = createFlashWriter(board.flash, address + offset);
  return (bytes, isLast) => {
    if (board.locate(SLOTS_FILE) !== address) throw failure("Storage was compacted during the update");
    write(bytes, isLast);
  };
};

/** Makes `changes` all at once, or throws and makes none. */
export const save = (device: Device, changes: Partial<State>): void => {
  const state: State = Object.assign({}, device.state, changes, { seq: device.state.seq + 1 });
  let record = JSON.stringify(state).padEnd(RECORD_SIZE - CHECKSUM_SIZE);
  record = ("" + device.board.system.CRC32(record)).padEnd(CHECKSUM_SIZE) + record;
  if (record.length > RECORD_SIZE) throw failure("the update state does not fit its record");
  writerAt(device.board, recordOffset(device.label!, state.seq % 2))(record);
  device.state = state;
};
