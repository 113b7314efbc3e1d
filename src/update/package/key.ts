// The two kinds of key that a board can have. Their form says which.
import type { Binary } from "../../../hal/hal.js";

export const ALGORITHM = "SLH-DSA-SHA2-128s";
export const PUBLIC_PREFIX = ALGORITHM + ":";
const KEY_DIGITS = 64;

export const isSharedKey = (key: unknown): boolean =>
  typeof key === "string" && key.length === KEY_DIGITS && /^[0-9a-fA-F]+$/.test(key);

export const isPublicKey = (key: unknown): boolean =>
  typeof key === "string" && key.startsWith(PUBLIC_PREFIX) && isSharedKey(key.substr(PUBLIC_PREFIX.length));

export const isKey = (key: unknown): boolean => isPublicKey(key) || isSharedKey(key);

export const KEY_FAULT = "key: give the line of a .pub file, or a shared key of 64 hex digits";

/** The 32 bytes of a key of either kind. */
export const keyBytes = (key: string): Binary => {
  let bytes = "";
  for (let at = key.length - KEY_DIGITS; at < key.length; at += 2) {
    bytes += String.fromCharCode(parseInt(key.substr(at, 2), 16));
  }
  return bytes;
};
