// Where things lie in the one Storage file that the updater reserves. See docs/formats.md.
//
// Regions have fixed offsets, with a page-sized gap on both sides of each. Compaction may move the file
// to any alignment, and the pages that a region touches still hold nothing of its neighbours.

export const SLOTS_FILE = "TFTPSlots";
/** Each format has the regions of the one before, and more in them. */
export const FORMAT = 3;
export const DEFAULT_SLOT_SIZE = 65536;
export const MAX_SLOT_SIZE = 0x400000;
export const LABEL_SIZE = 64;
export const RECORD_SIZE = 512;
export const CHECKSUM_SIZE = 12;

/** The JSON at the start of the file. It is written once. */
export interface Label {
  format: number;
  page: number;
  slot: number;
}

export const recordOffset = (label: Label, index: number): number =>
  LABEL_SIZE + label.page + index * (RECORD_SIZE + label.page);

/** The slots start where a third record would, and a third slot would start at the end of the file. */
export const slotOffset = (label: Label, index: number): number =>
  LABEL_SIZE + 2 * RECORD_SIZE + 3 * label.page + index * (label.slot + label.page);

/** Starts a release that carries its own modules, and so also its own guard. */
export const CARRIER_MARK = "/*TFTP modules*/";
