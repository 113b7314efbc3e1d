// The two entries from which an ESP32's bootloader picks an OTA slot.
import type { Board, Partition } from "../../hal/hal";
import { createFlashWriter, readFlash } from "../store/flash-writer";
import { readU32, u32 } from "./bytes";

const SECTOR_SIZE = 0x1000;
const ENTRY_SIZE = 32;
const STATE_AT = 24;
const CRC_AT = 28;
const BLANK = 0xffffffff;
const STATE_INVALID = 3;
const STATE_ABORTED = 4;

export interface Otadata {
  /** The slot that the bootloader would try, or -1 for the factory image. */
  selected(): number;
  /** Makes `slot` the one to boot. Until the write is whole, the old choice stands. */
  select(slot: number): void;
  /** Erases the entries that name `slot`. */
  deselect(slot: number): void;
}

export const openOtadata = (board: Board, partition: Partition, slotCount: number): Otadata => {
  // The bootloader's CRC starts from 0, and zlib's from all ones: for four bytes, inverting them does the same.
  const crcOf = (sequence: number): number => board.system.CRC32(u32(~sequence));

  /** The sequence number of each sector, or 0 where its entry does not count. */
  const sequences = (): number[] =>
    [0, 1].map((sector) => {
      const entry = readFlash(board.flash, partition.address + sector * SECTOR_SIZE, ENTRY_SIZE);
      const sequence = readU32(entry, 0);
      const state = readU32(entry, STATE_AT);
      const counts = sequence !== BLANK && state !== STATE_INVALID && state !== STATE_ABORTED;
      return counts && readU32(entry, CRC_AT) === crcOf(sequence) ? sequence : 0;
    });

  const slotOf = (sequence: number): number => (sequence ? (sequence - 1) % slotCount : -1);

  const write = (sector: number, sequence: number, crc: number): void =>
    createFlashWriter(board.flash, partition.address + sector * SECTOR_SIZE)(
      u32(sequence) + "\xff".repeat(CRC_AT - 4) + u32(crc),
    );

  return {
    selected() {
      const found = sequences();
      return slotOf(Math.max(found[0], found[1]));
    },
    select(slot) {
      const found = sequences();
      let sequence = Math.max(found[0], found[1]) + 1;
      while (slotOf(sequence) !== slot) sequence++;
      write(found[0] > found[1] ? 1 : 0, sequence, crcOf(sequence));
    },
    deselect: (slot) => sequences().forEach((sequence, sector) => slotOf(sequence) === slot && write(sector, BLANK, BLANK)),
  };
};
