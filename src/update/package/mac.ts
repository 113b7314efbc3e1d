import type { Binary, Sha256 } from "../../../hal/hal.js";

export const HASH_SIZE = 32;
const HASH_BLOCK = 64;
const INNER_PAD = 0x36;
const OUTER_PAD = 0x5c;

/** HMAC-SHA256 of RFC 2104, with a key of 32 bytes. */
export const mac = (sha256: Sha256, key: Binary, message: Binary): Binary => {
  for (const pad of [INNER_PAD, OUTER_PAD]) {
    let block = "";
    for (let i = 0; i < HASH_SIZE; i++) block += String.fromCharCode(pad ^ key.charCodeAt(i));
    message = sha256([block, String.fromCharCode(pad).repeat(HASH_BLOCK - HASH_SIZE), message]);
  }
  return message;
};
