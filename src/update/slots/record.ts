// A record: JSON of a fixed length behind its CRC, so that a torn one is known.
import type { Binary, Board } from "../../../hal/hal.js";
import { CHECKSUM_SIZE, RECORD_SIZE, SLOTS_FILE } from "./layout.js";

export const RECORD_ROOM = RECORD_SIZE - CHECKSUM_SIZE;

/** `json` has at most `RECORD_ROOM` characters. */
export const toRecord = (board: Board, json: string): Binary => {
  const padded = json.padEnd(RECORD_ROOM);
  return ("" + board.system.CRC32(padded)).padEnd(CHECKSUM_SIZE) + padded;
};

/** What the record at `offset` of the slots holds, or nothing if it is not whole. */
export const readRecord = <Contents>(board: Board, offset: number): Contents | undefined => {
  const checksum = parseFloat(board.storage.read(SLOTS_FILE, offset, CHECKSUM_SIZE)!);
  const json = board.storage.read(SLOTS_FILE, offset + CHECKSUM_SIZE, RECORD_ROOM)!;
  return checksum === board.system.CRC32(json) ? JSON.parse(json) : undefined;
};
