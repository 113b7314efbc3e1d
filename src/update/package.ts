// The package format, for the board that reads it and the host that writes it. See docs/formats.md.
import type { Binary, Sha256 } from "../../hal/hal.js";
import { failure } from "../errors.js";
import type { FlashWriter } from "../store/flash-writer.js";
import { readU32, u32 } from "./bytes.js";

export const EBADMSG = -74;

export const APPLICATION = 1;
export const FIRMWARE = 2;

const MAGIC = "ETUP";
const FORMAT = 1;
const FORMAT_AT = 4;
const KIND_AT = 5;
const VERSION_AT = 8;
const SIZE_AT = 12;
const BOARD_AT = 16;
const DIGEST_AT = 48;
const MAC_AT = 80;
export const HEADER_SIZE = 112;
export const MAX_BOARD_NAME = 32;

const HASH_SIZE = 32;
const HASH_BLOCK = 64;
const INNER_PAD = 0x36;
const OUTER_PAD = 0x5c;

/** Espruino hashes only what is in RAM at once, so the digest is a chain of hashes over chunks of this size. */
export const CHUNK_SIZE = 512;

export interface Header {
  kind: number;
  version: number;
  size: number;
  /** Empty for any board. */
  board: Binary;
  digest: Binary;
}

/** Takes the contents in pieces of any size, and after the last returns their digest. */
export const createDigester = (sha256: Sha256): ((bytes: Binary, isLast?: boolean) => Binary) => {
  /** The digest so far, and then as much of the next chunk as has come. */
  let input = "";
  let room = CHUNK_SIZE;
  return (bytes, isLast) => {
    let at = 0;
    do {
      const length = Math.min(room, bytes.length - at);
      input += bytes.substr(at, length);
      at += length;
      room -= length;
      if (!room || (isLast && room < CHUNK_SIZE)) {
        input = sha256(input);
        room = CHUNK_SIZE;
      }
    } while (at < bytes.length);
    return input;
  };
};

/** HMAC-SHA256 of RFC 2104, with a key of 64 hex digits. */
const mac = (sha256: Sha256, key: string, message: Binary): Binary =>
  [INNER_PAD, OUTER_PAD].reduce((inner, pad) => {
    let block = "";
    for (let i = 0; i < HASH_BLOCK; i++) block += String.fromCharCode(pad ^ parseInt("0" + key.substr(2 * i, 2), 16));
    return sha256(block + inner);
  }, message);

export const isKey = (key: unknown): boolean =>
  typeof key === "string" && key.length === 2 * HASH_SIZE && /^[0-9a-fA-F]+$/.test(key);

export const writeHeader = (sha256: Sha256, key: string, header: Header): Binary => {
  const signed =
    MAGIC +
    String.fromCharCode(FORMAT, header.kind, 0, 0) +
    u32(header.version) +
    u32(header.size) +
    header.board +
    "\0".repeat(MAX_BOARD_NAME - header.board.length) +
    header.digest;
  return signed + mac(sha256, key, signed);
};

/** Reads the first `HEADER_SIZE` bytes, and throws unless they were signed with `key`. */
export const readHeader = (sha256: Sha256, key: string, bytes: Binary): Header => {
  const format = bytes.charCodeAt(FORMAT_AT);
  if (!bytes.startsWith(MAGIC) || bytes.length < HEADER_SIZE) throw failure("not an update package", EBADMSG);
  if (format !== FORMAT) throw failure("package format " + format + " is unknown to this updater", EBADMSG);
  if (mac(sha256, key, bytes.substr(0, MAC_AT)) !== bytes.substr(MAC_AT, HASH_SIZE)) {
    throw failure("bad package signature: it is forged, damaged or made with another key", EBADMSG);
  }
  return {
    kind: bytes.charCodeAt(KIND_AT),
    version: readU32(bytes, VERSION_AT),
    size: readU32(bytes, SIZE_AT),
    board: bytes.substr(BOARD_AT, MAX_BOARD_NAME).split("\0")[0],
    digest: bytes.substr(DIGEST_AT, HASH_SIZE),
  };
};

/** Takes the contents in pieces of any size, and throws at the last unless they match the digest. */
export const createDigestChecker = (sha256: Sha256, header: Header): FlashWriter => {
  const add = createDigester(sha256);
  return (bytes, isLast) => {
    if (add(bytes, isLast) !== header.digest && isLast)
      throw failure("the package's contents do not match its digest", EBADMSG);
  };
};
