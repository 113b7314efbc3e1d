// A record: JSON of a fixed length behind its CRC, so that a torn one is known.
import type { Binary, Board } from "../../../hal/hal.js";
import { failure } from "../../errors.js";
import { CHECKSUM_SIZE, RECORD_SIZE, SLOTS_FILE } from "./layout.js";

export const RECORD_ROOM = RECORD_SIZE - CHECKSUM_SIZE;

/**
 * Writes a record at `offset` of the slots, and the whole words of `preamble` in front of it. `json` has at most
 * `RECORD_ROOM` characters. A flash writer would take 150 blocks more, which an application may not have left.
 */
export const writeRecord = (board: Board, offset: number, json: string, preamble: Binary): void => {
  const file = board.locate(SLOTS_FILE);
  offset -= preamble.length;
  for (let address = file + offset; address < file + offset + preamble.length + RECORD_SIZE;) {
    const page = board.flash.getPage(address)!;
    board.flash.erasePage(page.addr);
    address = page.addr + page.length;
  }
  json = json.padEnd(RECORD_ROOM);
  for (const piece of [preamble, ("" + board.system.CRC32(json)).padEnd(CHECKSUM_SIZE), json]) {
    if (!piece) continue;
    board.flash.write(piece, file + offset);
    if (board.storage.read(SLOTS_FILE, offset, piece.length) !== piece)
      throw failure("flash does not hold what was written");
    offset += piece.length;
  }
};

/** What the record at `offset` of the slots holds, or nothing if it is not whole. */
export const readRecord = <Contents>(board: Board, offset: number): Contents | undefined => {
  const checksum = parseFloat(board.storage.read(SLOTS_FILE, offset, CHECKSUM_SIZE)!);
  const json = board.storage.read(SLOTS_FILE, offset + CHECKSUM_SIZE, RECORD_ROOM)!;
  return checksum === board.system.CRC32(json) ? JSON.parse(json) : undefined;
};
