// One byte that can be rewritten at every boot, for ten years.
//
// Writing the state would erase a page each time. But the pages of a record have room to spare, so each new
// value takes the next word there, and only when that runs out is the state written, with the value in it.
import type { Binary } from "../../../hal/hal.js";
import { readFlash } from "../../store/flash-writer.js";
import type { Core } from "../device.js";
import { RECORD_SIZE, recordOffset, SLOTS_FILE } from "../layout.js";

const WORD = 4;
const BLANK = "\xff\xff\xff\xff";

/** A torn word, or what a compaction has left there, is not of this form. */
const wordFor = (value: number): Binary => "N" + String.fromCharCode(value, 255 - value, 0);

/** Where the next word goes, or 0 if there is no room, and the word before that, or "". */
const findEnd = (core: Core): { next: number; last: Binary } => {
  const device = core.device;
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
    if (readFlash(flash, middle, WORD) === BLANK) blank = middle;
    else next = middle + WORD;
  }
  return { next: next < end ? next : 0, last: next > start ? readFlash(flash, next - WORD, WORD) : "" };
};

/** Brings `state.note` up to date. */
export const readNote = (core: Core): void => {
  const state = core.device.state;
  const last = findEnd(core).last;
  // Kept in the state, the value goes with any record that is written later in this boot.
  if (last && last === wordFor(last.charCodeAt(1))) state.note = last.charCodeAt(1);
};

export const writeNote = (core: Core, value: number): void => {
  const device = core.device;
  const flash = device.board.flash;
  if (value === (device.state.note || 0)) return;
  device.state.note = value;
  const next = findEnd(core).next;
  if (next) flash.write(wordFor(value), next);
  if (!next || readFlash(flash, next, WORD) !== wordFor(value)) core.save(device, {});
};
