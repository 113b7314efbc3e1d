import { wholeToBinary } from "#platform";
import type { Binary, Flash } from "../../hal/hal.js";
import { failure } from "../errors.js";

const FLASH_WORD = 4;
export const BLANK_WORD = "\xff\xff\xff\xff";

export const readFlash = (flash: Flash, address: number, length: number): Binary =>
  wholeToBinary(flash.read(length, address));

/** Takes the next bytes. After the last, which pads them with 0xFF to a whole word, all are in flash. */
export type FlashWriter = (bytes: Binary, isLast?: boolean) => void;

/**
 * Writes from `address` on, and reads back what it wrote. It erases every page that the bytes touch,
 * whole: the caller answers for what else those pages hold. Pass `isCheckedLater` only if all is read from flash
 * and checked afterwards: beside a transfer, a board may have no unbroken memory for a quick read.
 */
export const createFlashWriter = (flash: Flash, address: number, isCheckedLater?: boolean): FlashWriter => {
  let erasedTo = address;
  let carry = "";
  return (bytes, isLast) => {
    const total = carry.length + bytes.length + (isLast ? FLASH_WORD - 1 : 0);
    const length = total - (total % FLASH_WORD);
    // Whole words need no copy, for which a board has little room.
    if (carry || length !== bytes.length) {
      bytes = carry + bytes + (isLast ? "\xff\xff\xff" : "");
      carry = isLast ? "" : bytes.substr(length);
      bytes = bytes.substr(0, length);
    }
    if (!length) return;
    while (erasedTo < address + length) {
      const page = flash.getPage(erasedTo)!;
      flash.erasePage(page.addr);
      erasedTo = page.addr + page.length;
    }
    flash.write(bytes, address);
    if (!isCheckedLater && readFlash(flash, address, length) !== bytes) {
      throw failure("flash at 0x" + address.toString(16) + " does not hold what was written");
    }
    address += length;
  };
};
