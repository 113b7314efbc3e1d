// An ESP32's partitions: which firmware is running, and where the next one goes.
import type { Partition } from "../../../hal/hal.js";
import { failure } from "../../errors.js";
import { device } from "../slots/core.js";
import { IMAGE_MAGIC } from "./image.js";
import { FACTORY, type OtaPartitions, selectedSlot } from "./otadata.js";

const ENOTSUP = -134;
const APP = 0;
const DATA = 1;
const FACTORY_SUBTYPE = 0;
const OTADATA_SUBTYPE = 0;
const FIRST_OTA_SUBTYPE = 0x10;
const MAX_OTA_SLOTS = 16;

export interface Table extends OtaPartitions {
  factory?: Partition;
  /** The slot that is running, or `FACTORY`. */
  running: number;
  /** The slot that an update goes to. With only one, that may be the running one. */
  target: number;
}

let runningSlot: number | undefined;

export const readTable = (): Table => {
  const partitions = device.board.partitions();
  const find = (type: number, subtype: number): Partition | undefined =>
    partitions.find((entry) => entry.type === type && entry.subtype === subtype);
  const factory = find(APP, FACTORY_SUBTYPE);
  const otadata = find(DATA, OTADATA_SUBTYPE);
  const slots: Partition[] = [];
  while (slots.length < MAX_OTA_SLOTS && find(APP, FIRST_OTA_SUBTYPE + slots.length)) {
    slots.push(find(APP, FIRST_OTA_SUBTYPE + slots.length)!);
  }
  if (!otadata || slots.length < (factory ? 1 : 2)) {
    throw failure("this build has no OTA slot to write to, so its firmware can be updated only by cable", ENOTSUP);
  }

  // Nothing says which partition is running, but otadata does until it is changed. So it is read once in
  // a boot, ahead of any change, and the loader resets the chip if JavaScript restarts after one.
  if (runningSlot === undefined) {
    const selected = selectedSlot({ otadata, slots });
    const hasImage = selected !== FACTORY && device.board.flash.read(4, slots[selected].address)[0] === IMAGE_MAGIC;
    // Without a factory image, the bootloader's default is the first slot.
    runningSlot = hasImage ? selected : factory ? FACTORY : 0;
  }
  return { factory, otadata, slots, running: runningSlot, target: (runningSlot + 1) % slots.length };
};
