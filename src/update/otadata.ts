// The two entries from which an ESP32's bootloader picks an OTA slot.
import type { Partition } from "../../hal/hal.js";
import { readFlash } from "../store/flash-writer.js";
import { readU32, u32 } from "./bytes.js";
import type { Core } from "./device.js";

export const FACTORY = -1;

export interface Table {
  factory?: Partition;
  slots: Partition[];
  otadata: Partition;
  /** The slot that is running, or `FACTORY`. */
  running: number;
  /** The slot that an update goes to. With only one, that may be the running one. */
  target: number;
}

const SECTOR_SIZE = 0x1000;
const ENTRY_SIZE = 32;
const STATE_AT = 24;
const CRC_AT = 28;
const BLANK = 0xffffffff;
const STATE_INVALID = 3;
const STATE_ABORTED = 4;

/** The bootloader's CRC starts from 0, and zlib's from all ones: for four bytes, inverting them does the same. */
const crcOf = (core: Core, sequence: number): number => core.device.board.system.CRC32(u32(~sequence));

/** The sequence number of each sector, or 0 where its entry does not count. */
const sequences = (core: Core, table: Table): number[] =>
  [0, 1].map((sector) => {
    const entry = readFlash(core.device.board.flash, table.otadata.address + sector * SECTOR_SIZE, ENTRY_SIZE);
    const sequence = readU32(entry, 0);
    const state = readU32(entry, STATE_AT);
    const counts = sequence !== BLANK && state !== STATE_INVALID && state !== STATE_ABORTED;
    return counts && readU32(entry, CRC_AT) === crcOf(core, sequence) ? sequence : 0;
  });

const slotOf = (table: Table, sequence: number): number => (sequence ? (sequence - 1) % table.slots.length : FACTORY);

const writeEntry = (core: Core, table: Table, sector: number, sequence: number, crc: number): void =>
  core.createFlashWriter(
    core.device.board.flash,
    table.otadata.address + sector * SECTOR_SIZE,
  )(u32(sequence) + "\xff".repeat(CRC_AT - 4) + u32(crc));

/** The slot that the bootloader would try, or `FACTORY`. */
export const selectedSlot = (core: Core, table: Table): number => {
  const found = sequences(core, table);
  return slotOf(table, Math.max(found[0], found[1]));
};

/** Makes `slot` the one to boot. Until the write is whole, the old choice stands. */
export const selectSlot = (core: Core, table: Table, slot: number): void => {
  const found = sequences(core, table);
  let sequence = Math.max(found[0], found[1]) + 1;
  while (slotOf(table, sequence) !== slot) sequence++;
  writeEntry(core, table, found[0] > found[1] ? 1 : 0, sequence, crcOf(core, sequence));
};

/** Erases the entries that name `slot`. */
export const deselectSlot = (core: Core, table: Table, slot: number): void =>
  sequences(core, table).forEach((sequence, sector) => {
    if (slotOf(table, sequence) === slot) writeEntry(core, table, sector, BLANK, BLANK);
  });
