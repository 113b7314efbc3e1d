// The encryption of format 3: AES-256-CBC with a synthetic IV, which is the MAC of what it encrypts. See docs/formats.md.
import type { Binary, Decrypt, Sha256 } from "../../../hal/hal.js";
import { ENOMEM, failure } from "../../errors.js";
import { KEY_ID_SIZE } from "./header.js";
import { keyBytes } from "./key.js";
import { mac } from "./mac.js";

export const AES_BLOCK = 16;
/** A result needs unbroken memory, and beside a transfer an ESP32 has none for a whole large block. */
export const PIECE_SIZE = 29 * AES_BLOCK;

type Write = (bytes: Binary, isLast?: boolean) => void;

const derive = (sha256: Sha256, contentKey: string, use: string): Binary =>
  mac(sha256, keyBytes(contentKey), "ETUP " + use);

export const keyIdOf = (sha256: Sha256, contentKey: string): Binary =>
  derive(sha256, contentKey, "key id").substr(0, KEY_ID_SIZE);

export const cipherKeyOf = (sha256: Sha256, contentKey: string): Binary => derive(sha256, contentKey, "encryption");

/** What a header has in place of the plain contents' `digest`, which would let anyone test a guess. It starts with the IV. */
export const tagOf = (sha256: Sha256, contentKey: string, fields: Binary, digest: Binary): Binary =>
  mac(sha256, derive(sha256, contentKey, "authentication"), fields + digest);

/** Takes encrypted contents in pieces of any size, and hands them to `write` decrypted. */
export const createDecrypter = (decrypt: Decrypt, key: Binary, tag: Binary, write: Write): Write => {
  let iv = tag.substr(0, AES_BLOCK);
  let carry = "";
  let pieceSize = PIECE_SIZE;
  return (bytes, isLast) => {
    // Whole AES blocks need no copy, for which a board has little room.
    if (carry || bytes.length % AES_BLOCK) {
      bytes = carry + bytes;
      carry = bytes.substr(bytes.length - (bytes.length % AES_BLOCK));
      bytes = bytes.substr(0, bytes.length - carry.length);
    }
    let plain = "";
    while (plain.length < bytes.length) {
      const piece = bytes.substr(plain.length, pieceSize);
      const result = decrypt(piece, key, iv);
      if (result) {
        plain += result;
        iv = piece.substr(-AES_BLOCK);
      } else if (pieceSize > AES_BLOCK) {
        pieceSize = AES_BLOCK * Math.floor(pieceSize / AES_BLOCK / 2);
      } else {
        throw failure("out of memory for the cipher", ENOMEM);
      }
    }
    if (plain) write(plain, isLast);
  };
};
