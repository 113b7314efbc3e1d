// The encryption of format 3: AES-256-CBC with a synthetic IV, which is the MAC of what it encrypts. See docs/formats.md.
import type { Binary, Decrypt, Sha256 } from "../../../hal/hal.js";
import { ENOMEM, failure } from "../../errors.js";
import { KEY_ID_SIZE } from "./header.js";
import { keyBytes } from "./key.js";
import { mac } from "./mac.js";

export const AES_BLOCK = 16;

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
  /** A result needs unbroken memory. Once there has been none for some length, only shorter ones are tried. */
  let tooLong = Infinity;

  const writeBlocks: Write = (bytes, isLast) => {
    const length = bytes.length;
    const plain = length < tooLong && decrypt(bytes, key, iv);
    if (plain) {
      iv = bytes.substr(length - AES_BLOCK);
      return write(plain, isLast);
    }
    if (length === AES_BLOCK) throw failure("out of memory for the cipher", ENOMEM);
    tooLong = Math.min(tooLong, length);
    const half = AES_BLOCK * Math.floor(length / AES_BLOCK / 2);
    writeBlocks(bytes.substr(0, half));
    writeBlocks(bytes.substr(half), isLast);
  };

  return (bytes, isLast) => {
    // Whole AES blocks need no copy, for which a board has little room.
    if (carry || bytes.length % AES_BLOCK) {
      bytes = carry + bytes;
      carry = bytes.substr(bytes.length - (bytes.length % AES_BLOCK));
      bytes = bytes.substr(0, bytes.length - carry.length);
    }
    if (bytes) writeBlocks(bytes, isLast);
  };
};
