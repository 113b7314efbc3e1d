// The header of a package, for the board that reads it and the host that writes it. See docs/formats.md.
import type { Binary, Sha256 } from "../../../hal/hal.js";
import { failure } from "../../errors.js";
import { readU32, u32 } from "./bytes.js";
import { isPublicKey, keyBytes } from "./key.js";
import { HASH_SIZE, mac } from "./mac.js";

export const EBADMSG = -74;

export const APPLICATION = 1;
export const FIRMWARE = 2;

export const SHARED_KEY_FORMAT = 1;
export const KEY_PAIR_FORMAT = 2;
export const ENCRYPTED_FORMAT = 3;

const MAGIC = "ETUP";
const FORMAT_AT = 4;
const KIND_AT = 5;
const VERSION_AT = 8;
const SIZE_AT = 12;
const BOARD_AT = 16;
export const DIGEST_AT = 48;
/** The MAC in format 1, and the public key in the others. */
export const SEAL_AT = 80;
export const HEADER_SIZE = 112;
/** Format 3 goes on with the id of its content key, and a digest of the encrypted contents. */
export const KEY_ID_SIZE = 16;
export const LONG_HEADER_SIZE = 160;
/** With a key pair, it follows the header. */
export const SIGNATURE_SIZE = 7856;
export const MAX_BOARD_NAME = 32;
/** Espruino hashes only what is in RAM at once, so the digest is a chain of hashes over chunks of this size. */
export const CHUNK_SIZE = 512;

export interface Header {
  format: number;
  kind: number;
  version: number;
  size: number;
  /** Empty for any board. */
  board: Binary;
  digest: Binary;
}

export const headerSize = (header: Header): number =>
  header.format === ENCRYPTED_FORMAT ? LONG_HEADER_SIZE : HEADER_SIZE;

export const isSigned = (header: Header): boolean => header.format !== SHARED_KEY_FORMAT;

export const contentsOffset = (header: Header): number => headerSize(header) + (isSigned(header) ? SIGNATURE_SIZE : 0);

/** What ends a header that starts with `fields` and is meant for boards with `key`. */
const sealOf = (sha256: Sha256, key: string, fields: Binary): Binary =>
  isPublicKey(key) ? keyBytes(key) : mac(sha256, keyBytes(key), fields);

/** What comes before the digest. */
export const writeFields = (header: Omit<Header, "digest">): Binary =>
  MAGIC +
  String.fromCharCode(header.format, header.kind, 0, 0) +
  u32(header.version) +
  u32(header.size) +
  header.board.padEnd(MAX_BOARD_NAME, "\0");

/** The first `HEADER_SIZE` bytes. */
export const writeHeader = (sha256: Sha256, key: string, header: Header): Binary => {
  const fields = writeFields(header) + header.digest;
  return fields + sealOf(sha256, key, fields);
};

/** What the first `HEADER_SIZE` bytes claim. Nothing in it is proven yet. */
export const readHeader = (bytes: Binary): Header => {
  const format = bytes.charCodeAt(FORMAT_AT);
  if (!bytes.startsWith(MAGIC) || bytes.length < HEADER_SIZE) throw failure("not an update package", EBADMSG);
  if (format < SHARED_KEY_FORMAT || format > ENCRYPTED_FORMAT) {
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
  (bytes.charCodeAt(FORMAT_AT) !== SHARED_KEY_FORMAT) === isPublicKey(key) &&
  bytes.substr(SEAL_AT, HASH_SIZE) === sealOf(sha256, key, bytes.substr(0, SEAL_AT));
