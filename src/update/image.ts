// Checks an ESP32 application image as its bootloader will, a chunk at a time.
import { copyInto } from "#platform";
import type { Binary } from "../../hal/hal.js";
import { failure } from "../errors.js";
import { readU32 } from "./bytes.js";
import { EBADMSG } from "./package.js";

export const IMAGE_MAGIC = 0xe9;
export const IMAGE_HEADER_SIZE = 24;
const SEGMENT_COUNT_AT = 1;
const CHIP_ID_AT = 12;
const HAS_HASH_AT = 23;
const SEGMENT_HEADER_SIZE = 8;
const MAX_SEGMENTS = 16;
const CHECKSUM_SEED = 0xef;
const HASH_SIZE = 32;

export interface ImageEnd {
  /** The length up to and including the checksum. */
  length: number;
  /** Whether a SHA-256 of that much follows. */
  hasHash: boolean;
}

export const chipIdOf = (header: Binary): number => readU32(header, CHIP_ID_AT) & 0xffff;

const badImage = (reason: string): Error => failure("bad ESP32 image: " + reason, EBADMSG);

export const demandImageHeader = (header: Binary, chipId: number): void => {
  const segments = header.charCodeAt(SEGMENT_COUNT_AT);
  if (header.charCodeAt(0) !== IMAGE_MAGIC) throw badImage("it does not start with 0xE9");
  if (segments < 1 || segments > MAX_SEGMENTS) throw badImage("it has " + segments + " segments");
  if (chipIdOf(header) !== chipId) throw badImage("it is for chip " + chipIdOf(header) + ", not " + chipId);
};

/** A word at a time: nothing native does this, and a loop over bytes would take four times as long. */
const xorOfWords = (bytes: Binary): number => {
  const words = new Uint32Array(bytes.length / 4);
  copyInto(new Uint8Array(words.buffer), bytes);
  return words.reduce((sum, word) => sum ^ word, 0);
};

/**
 * Returns a function to feed the first `size` bytes of a partition or a file to, in order. It throws on
 * a fault, at the latest on the last of them, and returns the image's end as soon as all is checked.
 */
export const createImageChecker = (chipId: number, size: number): ((chunk: Binary) => ImageEnd | undefined) => {
  let pending = "";
  let position = 0;
  let segmentsLeft = -1;
  let dataLeft = 0;
  let sum = 0;
  let hasHash: boolean;
  let end: ImageEnd | undefined;

  const take = (length: number): Binary => {
    const taken = pending.substr(0, length);
    pending = pending.substr(length);
    position += length;
    return taken;
  };

  /** Consumes the next part if it has arrived, and says whether it had. */
  const advance = (): boolean => {
    if (dataLeft) {
      const length = Math.min(dataLeft, pending.length & ~3);
      if (!length) return false;
      sum ^= xorOfWords(take(length));
      dataLeft -= length;
      return true;
    }
    const padded = 16 - (position % 16);
    const needed = segmentsLeft < 0 ? IMAGE_HEADER_SIZE : segmentsLeft ? SEGMENT_HEADER_SIZE : padded;
    if (pending.length < needed) return false;
    const part = take(needed);
    if (segmentsLeft < 0) {
      demandImageHeader(part, chipId);
      segmentsLeft = part.charCodeAt(SEGMENT_COUNT_AT);
      hasHash = part.charCodeAt(HAS_HASH_AT) === 1;
    } else if (segmentsLeft) {
      segmentsLeft--;
      dataLeft = readU32(part, 4);
      if (dataLeft % 4 || position + dataLeft > size) throw badImage("a segment has the length " + dataLeft);
    } else {
      const checksum = (CHECKSUM_SEED ^ sum ^ (sum >> 8) ^ (sum >> 16) ^ (sum >> 24)) & 255;
      if (checksum !== part.charCodeAt(needed - 1)) throw badImage("its checksum is wrong");
      if (hasHash && position + HASH_SIZE > size) throw badImage("it is cut short");
      end = { length: position, hasHash };
    }
    return !end;
  };

  return (chunk) => {
    if (end) return end;
    pending += chunk;
    while (advance());
    if (!end && position + pending.length >= size) throw badImage("it is cut short");
    return end;
  };
};
