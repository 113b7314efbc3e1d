// How the agent's memo is stored: a few 16-bit numbers that can be rewritten at every boot, for ten years.
//
// Writing the state would erase a page each time. But the pages of a record have room to spare, so each new value takes
// the next place there, and only when that runs out is the state written, with the value in it.
import type { Binary } from "../../../hal/hal.js";
import { BLANK_WORD, readFlash } from "../../store/flash-writer.js";
import { readU32, u32 } from "../package/bytes.js";
import { crcOf, device, save } from "./core.js";
import { RECORD_SIZE, recordOffset, SLOTS_FILE } from "./layout.js";

const COUNT = 8;
const WORD = 4;
const ENTRY_SIZE = 2 * COUNT + WORD;

/** Each number is below 65,535, so that no word of an entry is blank. A torn entry has the wrong CRC. */
const toEntry = (memo: number[]): Binary => {
  const bytes = memo.map((value) => u32(value).substr(0, 2)).join("");
  return bytes + u32(crcOf(bytes) & 0x7fffffff);
};

/** Where the next entry goes, or 0 if there is no room, and the bytes of the one before that. */
const findEnd = (): { next: number; last: Binary } => {
  const flash = device.board.flash;
  const recordStart = device.board.locate(SLOTS_FILE) + recordOffset(device.label!, device.state.seq % 2);
  const recordEnd = recordStart + RECORD_SIZE;
  const pagesStart = flash.getPage(recordStart)!.addr;
  const lastPage = flash.getPage(recordEnd - 1)!;
  const pagesEnd = lastPage.addr + lastPage.length;
  const isBefore = recordStart - pagesStart > pagesEnd - recordEnd;
  const start = isBefore ? pagesStart : recordEnd;
  const end = isBefore ? recordStart : pagesEnd;

  // A binary search for the first blank word.
  let next = start;
  for (let blank = end; next < blank;) {
    const middle = next + WORD * Math.floor((blank - next) / WORD / 2);
    if (readFlash(flash, middle, WORD) === BLANK_WORD) blank = middle;
    else next = middle + WORD;
  }
  const last = next - start < ENTRY_SIZE ? "" : readFlash(flash, next - ENTRY_SIZE, ENTRY_SIZE);
  return { next: next + ENTRY_SIZE > end ? 0 : next, last };
};

/** Brings `state.memo` up to date. Kept there, it goes with any record that is written later in this boot. */
export const loadMemo = (): void => {
  const last = findEnd().last;
  const memo: number[] = [];
  for (let at = 0; at < 2 * COUNT; at += 2) memo.push(readU32(last, at) & 0xffff);
  if (last === toEntry(memo)) device.state.memo = memo;
};

export const appendMemo = (): void => {
  const flash = device.board.flash;
  const entry = toEntry(device.state.memo!);
  // With an update waiting, the loader writes a record at the next boot, and knows nothing of these entries.
  const next = !device.state.staged && !device.state.restart && findEnd().next;
  if (next) flash.write(entry, next);
  if (!next || readFlash(flash, next, ENTRY_SIZE) !== entry) save({});
};
