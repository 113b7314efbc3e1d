import type { Binary } from "../../../hal/hal.js";

/** The little-endian unsigned 32-bit number at `at`. */
export const readU32 = (bytes: Binary, at: number): number =>
  (bytes.charCodeAt(at) | (bytes.charCodeAt(at + 1) << 8) | (bytes.charCodeAt(at + 2) << 16)) +
  bytes.charCodeAt(at + 3) * 0x1000000;

export const u32 = (value: number): Binary =>
  String.fromCharCode(value & 255, (value >> 8) & 255, (value >> 16) & 255, (value >> 24) & 255);
