// What the board remembers about updates: two records written in turn, of which the newer whole one counts.
import { failure } from "../../errors.js";
import { createFlashWriter } from "../../store/flash-writer.js";
import type { Core, State } from "./device.js";
import { FORMAT, LABEL_SIZE, recordOffset, SLOTS_FILE } from "./layout.js";
import { readRecord, RECORD_ROOM, writeRecord } from "./record.js";

/** A torn label counts as none. */
export const load: Core["load"] = (device) => {
  device.state = { seq: 0 };
  try {
    device.label = JSON.parse(device.board.storage.read(SLOTS_FILE, 0, LABEL_SIZE) || "?");
  } catch {
    device.label = undefined;
  }
  const label = device.label;
  if (!label) return;
  if (!(label.format <= FORMAT)) throw failure(`${SLOTS_FILE} has format ${label.format}, unknown to this loader`);
  for (let index = 0; index < 2; index++) {
    const state = readRecord<State>(device.board, recordOffset(label, index));
    if (state && state.seq > device.state.seq) device.state = state;
  }
};

/** It stops if the file moves, when the address would be another file's. */
export const writerAt: Core["writerAt"] = (board, offset, isCheckedLater) => {
  const address = board.locate(SLOTS_FILE);
  const write = createFlashWriter(board.flash, address + offset, isCheckedLater);
  return (bytes, isLast) => {
    if (board.locate(SLOTS_FILE, address) !== address) throw failure("Storage was compacted during the update");
    write(bytes, isLast);
  };
};

/** This is also the whole migration of the state, whose older records are valid as they are. */
export const save: Core["save"] = (device, changes) => {
  const state: State = Object.assign({}, device.state, changes, { seq: device.state.seq + 1, format: FORMAT });
  const excess = JSON.stringify(state).length - RECORD_ROOM;
  if (excess > 0 && state.error) state.error = state.error.slice(0, -excess);
  const json = JSON.stringify(state);
  if (json.length > RECORD_ROOM) throw failure("the update state does not fit its record");
  writeRecord(device.board, recordOffset(device.label!, state.seq % 2), json, "");
  // Without the keys that are undefined, which would take two variable blocks each.
  device.state = JSON.parse(json);
};
