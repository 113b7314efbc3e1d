// Checks an ESP32 application image as its bootloader will, a chunk at a time.
import { copyInto } from "#platform";
import type { Binary } from "../../../hal/hal.js";
import { failure } from "../../errors.js";
import { readU32 } from "../package/bytes.js";
import { EBADMSG } from "../package/header.js";

export const IMAGE_MAGIC = 0xe9;
export const IMAGE_HEADER_SIZE = 24;
const SEGMENT_COUNT_AT = 1;
const CHIP_ID_AT = 12;
const HAS_HASH_AT = 23;
const SEGMENT_HEADER_SIZE = 8;
const MAX_SEGMENTS = 16;
const CHECKSUM_SEED = 0xef;
const HASH_SIZE = 32;

const ESP32 = 0;
const ESP32_S2 = 2;
const ESP32_P4 = 18;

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

/** Whether the chip maps `address` from flash, for data or for code. */
const isMapped = (chipId: number, address: number): boolean => {
  const isIn = (from: number, to: number): boolean => address >= from && address < to;
  if (chipId === ESP32) return isIn(0x3f400000, 0x3f800000) || isIn(0x400d0000, 0x40400000);
  if (chipId === ESP32_S2) return isIn(0x3f000000, 0x3f3f0000) || isIn(0x40080000, 0x40b80000);
  if (chipId === ESP32_P4) return isIn(0x40000000, 0x4c000000);
  return isIn(0x3c000000, 0x3e000000) || isIn(0x42000000, 0x44000000);
};

/**
 * Returns a function to feed the first `size` bytes of a partition or a file to, in order. It throws on
 * a fault, at the latest on the last of them, and returns the image's end as soon as all is checked.
 * The checksum is nearly all of the work, so ask for it only where no signed digest covers the bytes.
 */
export const createImageChecker = (
  chipId: number,
  size: number,
  withChecksum: boolean,
): ((chunk: Binary) => ImageEnd | undefined) => {
  let pending = "";
  let position = 0;
  let segmentsLeft: number | undefined;
  let dataLeft = 0;
  let sum = 0;
  let hasHash: boolean;
  let hasMappedSegment = false;
  let end: ImageEnd | undefined;

  // These two are used for each chunk, and so are paged in once.
  const copy = copyInto;
  /** Nothing native does this. On a board, `for of` takes a third of the time of `reduce`. */
  const xorOfWords = (bytes: Binary): number => {
    const words = new Int32Array(bytes.length / 4);
    copy(new Uint8Array(words.buffer), bytes);
    let sum = 0;
    for (const word of words) sum ^= word;
    return sum;
  };

  const take = (length: number): Binary => {
    const taken = pending.substr(0, length);
    pending = pending.substr(length);
    position += length;
    return taken;
  };

  const readHeader = (header: Binary): void => {
    demandImageHeader(header, chipId);
    segmentsLeft = header.charCodeAt(SEGMENT_COUNT_AT);
    hasHash = header.charCodeAt(HAS_HASH_AT) === 1;
  };

  const readSegmentHeader = (header: Binary): void => {
    segmentsLeft!--;
    dataLeft = readU32(header, 4);
    if (dataLeft % 4 || position + dataLeft > size) throw badImage("a segment has the length " + dataLeft);
    if (dataLeft && isMapped(chipId, readU32(header, 0))) hasMappedSegment = true;
  };

  const readData = (data: Binary): void => {
    if (withChecksum) sum ^= xorOfWords(data);
    dataLeft -= data.length;
  };

  const readChecksum = (padded: Binary): void => {
    const checksum = (CHECKSUM_SEED ^ sum ^ (sum >> 8) ^ (sum >> 16) ^ (sum >> 24)) & 255;
    if (withChecksum && checksum !== padded.charCodeAt(padded.length - 1)) throw badImage("its checksum is wrong");
    if (hasHash && position + HASH_SIZE > size) throw badImage("it is cut short");
    if (!hasMappedSegment) throw badImage("no segment is mapped from flash, so it is a bootloader or a stub");
    end = { length: position, hasHash };
  };

  /** Hands the next `length` bytes to `read` if they have arrived, and says whether they had. */
  const consume = (length: number, read: (part: Binary) => void): boolean => {
    if (!length || pending.length < length) return false;
    read(take(length));
    return true;
  };

  const advance = (): boolean => {
    if (dataLeft) return consume(Math.min(dataLeft, pending.length & ~3), readData);
    if (segmentsLeft === undefined) return consume(IMAGE_HEADER_SIZE, readHeader);
    return segmentsLeft ? consume(SEGMENT_HEADER_SIZE, readSegmentHeader) : consume(16 - (position % 16), readChecksum);
  };

  return (chunk) => {
    const length = chunk.length;
    // Nearly every chunk lies inside a segment.
    if (!pending && length < dataLeft && length % 4 === 0) {
      if (withChecksum) sum ^= xorOfWords(chunk);
      dataLeft -= length;
      position += length;
      return;
    }
    if (end) return end;
    pending += chunk;
    let hasAdvanced = true;
    while (hasAdvanced && !end) hasAdvanced = advance();
    if (!end && position + pending.length >= size) throw badImage("it is cut short");
    return end;
  };
};
