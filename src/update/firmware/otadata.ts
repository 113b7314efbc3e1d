// The two entries from which an ESP32's bootloader picks an OTA slot.
import type { Partition } from "../../../hal/hal.js";
import { readFlash } from "../../store/flash-writer.js";
import { readU32, u32 } from "../package/bytes.js";
import { core, crcOf, device } from "../slots/core.js";

export const FACTORY = -1;

export interface OtaPartitions {
  slots: Partition[];
  otadata: Partition;
}

const SECTOR_SIZE = 0x1000;
const ENTRY_SIZE = 32;
const STATE_AT = 24;
const CRC_AT = 28;
const BLANK = 0xffffffff;
const STATE_INVALID = 3;
const STATE_ABORTED = 4;

/** The bootloader's CRC starts from 0, and zlib's from all ones: for four bytes, inverting them does the same. */
const checkOf = (sequence: number): number => crcOf(u32(~sequence));

/** The sequence number of each sector, or 0 where its entry does not count. */
const sequences = (table: OtaPartitions): number[] =>
  [0, 1].map((sector) => {
    const entry = readFlash(device.board.flash, table.otadata.address + sector * SECTOR_SIZE, ENTRY_SIZE);
    const sequence = readU32(entry, 0);
    const state = readU32(entry, STATE_AT);
    const counts = sequence !== BLANK && state !== STATE_INVALID && state !== STATE_ABORTED;
    return counts && readU32(entry, CRC_AT) === checkOf(sequence) ? sequence : 0;
  });

const slotOf = (table: OtaPartitions, sequence: number): number =>
  sequence ? (sequence - 1) % table.slots.length : FACTORY;

const writeEntry = (table: OtaPartitions, sector: number, sequence: number, crc: number): void => {
  const write = core.createFlashWriter(device.board.flash, table.otadata.address + sector * SECTOR_SIZE);
  write(u32(sequence) + "\xff".repeat(CRC_AT - 4) + u32(crc));
};

/** The slot that the bootloader would try, or `FACTORY`. */
export const selectedSlot = (table: OtaPartitions): number => {
  const found = sequences(table);
  return slotOf(table, Math.max(found[0], found[1]));
};

/** Makes `slot` the one to boot. Until the write is whole, the old choice stands. */
export const selectSlot = (table: OtaPartitions, slot: number): void => {
  const found = sequences(table);
  let sequence = Math.max(found[0], found[1]) + 1;
  while (slotOf(table, sequence) !== slot) sequence++;
  writeEntry(table, found[0] > found[1] ? 1 : 0, sequence, checkOf(sequence));
};

/** Erases the entries that name `slot`. */
export const deselectSlot = (table: OtaPartitions, slot: number): void =>
  sequences(table).forEach((sequence, sector) => {
    if (slotOf(table, sequence) === slot) writeEntry(table, sector, BLANK, BLANK);
  });
