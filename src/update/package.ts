// The header of a package, for the board that reads it and the host that writes it. See docs/formats.md.
import type { Binary, Sha256 } from "../../hal/hal.js";
import { failure } from "../errors.js";
import { readU32, u32 } from "./bytes.js";
import { isPublicKey, keyBytes } from "./key.js";

export const EBADMSG = -74;

export const APPLICATION = 1;
export const FIRMWARE = 2;

export const SHARED_KEY_FORMAT = 1;
export const KEY_PAIR_FORMAT = 2;

const MAGIC = "ETUP";
const FORMAT_AT = 4;
const KIND_AT = 5;
const VERSION_AT = 8;
const SIZE_AT = 12;
const BOARD_AT = 16;
const DIGEST_AT = 48;
/** The MAC in format 1, and the public key in format 2. */
export const SEAL_AT = 80;
export const HEADER_SIZE = 112;
/** In format 2 it follows the header. */
export const SIGNATURE_SIZE = 7856;
export const MAX_BOARD_NAME = 32;
/** Espruino hashes only what is in RAM at once, so the digest is a chain of hashes over chunks of this size. */
export const CHUNK_SIZE = 512;

const HASH_SIZE = 32;
const HASH_BLOCK = 64;
const INNER_PAD = 0x36;
const OUTER_PAD = 0x5c;

export interface Header {
  format: number;
  kind: number;
  version: number;
  size: number;
  /** Empty for any board. */
  board: Binary;
  digest: Binary;
}

export const contentsOffset = (header: Header): number =>
  HEADER_SIZE + (header.format === KEY_PAIR_FORMAT ? SIGNATURE_SIZE : 0);

export const formatFor = (key: string): number => (isPublicKey(key) ? KEY_PAIR_FORMAT : SHARED_KEY_FORMAT);

/** HMAC-SHA256 of RFC 2104. */
const mac = (sha256: Sha256, key: Binary, message: Binary): Binary =>
  [INNER_PAD, OUTER_PAD].reduce((inner, pad) => {
    let block = "";
    for (let i = 0; i < HASH_SIZE; i++) block += String.fromCharCode(pad ^ key.charCodeAt(i));
    return sha256([block, String.fromCharCode(pad).repeat(HASH_BLOCK - HASH_SIZE), inner]);
  }, message);

/** What ends a header that starts with `fields` and is meant for boards with `key`. */
const sealOf = (sha256: Sha256, key: string, fields: Binary): Binary =>
  isPublicKey(key) ? keyBytes(key) : mac(sha256, keyBytes(key), fields);

export const writeHeader = (sha256: Sha256, key: string, header: Omit<Header, "format">): Binary => {
  const fields =
    MAGIC +
    String.fromCharCode(formatFor(key), header.kind, 0, 0) +
    u32(header.version) +
    u32(header.size) +
    header.board +
    "\0".repeat(MAX_BOARD_NAME - header.board.length) +
    header.digest;
  return fields + sealOf(sha256, key, fields);
};

/** What the first `HEADER_SIZE` bytes claim. Nothing in it is proven yet. */
export const readHeader = (bytes: Binary): Header => {
  const format = bytes.charCodeAt(FORMAT_AT);
  if (!bytes.startsWith(MAGIC) || bytes.length < HEADER_SIZE) throw failure("not an update package", EBADMSG);
  if (format !== SHARED_KEY_FORMAT && format !== KEY_PAIR_FORMAT) {
    throw failure(`package format ${format} is unknown to this updater`, EBADMSG);
  }
  return {
    format,
    kind: bytes.charCodeAt(KIND_AT),
    version: readU32(bytes, VERSION_AT),
    size: readU32(bytes, SIZE_AT),
    board: bytes.substr(BOARD_AT, MAX_BOARD_NAME).split("\0")[0],
    digest: bytes.substr(DIGEST_AT, HASH_SIZE),
  };
};

/** With a shared key this proves the header. With a public key that is still up to the signature. */
export const isForKey = (sha256: Sha256, key: string, bytes: Binary): boolean =>
  bytes.charCodeAt(FORMAT_AT) === formatFor(key) &&
  bytes.substr(SEAL_AT, HASH_SIZE) === sealOf(sha256, key, bytes.substr(0, SEAL_AT));
