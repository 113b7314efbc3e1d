import { toBinary } from "#platform";
import type { Binary, Flash } from "../../hal/hal";
import { failure } from "../errors";

export const FLASH_WORD = 4;

export const readFlash = (flash: Flash, address: number, length: number): Binary =>
  toBinary(flash.read(length, address), 0, length);

/** Takes the next bytes. After the last, which pads them with 0xFF to a whole word, all are in flash. */
export type FlashWriter = (bytes: Binary, isLast?: boolean) => void;

/**
 * Writes from `address` on, and reads back what it wrote. It erases every page that the bytes touch,
 * whole: the caller answers for what else those pages hold.
 */
export const createFlashWriter = (flash: Flash, address: number): FlashWriter => {
  let erasedTo = address;
  let carry = "";
  return (bytes, isLast) => {
    // One variable throughout, so that a board holds one copy of the bytes.
    bytes = carry + bytes + (isLast ? "\xff\xff\xff" : "");
    const length = bytes.length - (bytes.length % FLASH_WORD);
    carry = isLast ? "" : bytes.substr(length);
    bytes = bytes.substr(0, length);
    if (!length) return;
    while (erasedTo < address + length) {
      const page = flash.getPage(erasedTo)!;
      flash.erasePage(page.addr);
      erasedTo = page.addr + page.length;
    }
    flash.write(bytes, address);
    if (readFlash(flash, address, length) !== bytes) {
      throw failure("flash at 0x" + address.toString(16) + " does not hold what was written");
    }
    address += length;
  };
};
