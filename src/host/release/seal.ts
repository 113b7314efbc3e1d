// Puts contents into a package, and takes them out.
import { createDigester } from "../../update/digest.js";
import { PUBLIC_PREFIX } from "../../update/key.js";
import {
  contentsOffset,
  type Header,
  HEADER_SIZE,
  isForKey,
  KEY_PAIR_FORMAT,
  readHeader,
  SEAL_AT,
  writeHeader,
} from "../../update/package.js";
import { InputError, messageOf } from "../input.js";
import { boardKeyOf, isValidSignature, sha256, signatureOf } from "./keys.js";

export interface Label {
  version: number;
  /** A shared key, or a secret one. */
  key: string;
  board?: string;
}

export interface Package extends Header {
  bytes: Buffer;
  contents: Buffer;
  /** In format 2, the key that it claims to be signed with. */
  publicKey?: string;
}

const digestOf = (contents: Buffer): string => createDigester(sha256)(contents.toString("latin1"), true);

/** Signs `contents` as they are. */
export const seal = (contents: Buffer, kind: number, { version, key, board = "" }: Label): Buffer => {
  const fields = { kind, version, size: contents.length, board, digest: digestOf(contents) };
  const header = Buffer.from(writeHeader(sha256, boardKeyOf(key), fields), "latin1");
  return Buffer.concat([header, signatureOf(key, header), contents]);
};

/** What a package claims. It checks nothing but the form of the header. */
export const unseal = (bytes: Buffer, name: string): Package => {
  try {
    const header = readHeader(bytes.toString("latin1", 0, HEADER_SIZE));
    const publicKey =
      header.format === KEY_PAIR_FORMAT ? PUBLIC_PREFIX + bytes.toString("hex", SEAL_AT, HEADER_SIZE) : undefined;
    return { ...header, bytes, contents: bytes.subarray(contentsOffset(header)), publicKey };
  } catch (error) {
    throw new InputError(`${name}: ${messageOf(error)}`);
  }
};

export const isMadeFor = ({ bytes }: Package, key: string): boolean =>
  isForKey(sha256, boardKeyOf(key), bytes.toString("latin1", 0, HEADER_SIZE));

/** Why a board with `key` would refuse the package, if it would. Without a key, all that can be told without. */
export const faultOf = (found: Package, key?: string): string | undefined => {
  const { bytes, contents, publicKey } = found;
  const wholeSize = contentsOffset(found) + found.size;
  if (key && !isMadeFor(found, key)) return "it was made with another key, or its header is damaged";
  if (bytes.length !== wholeSize) return `it has ${bytes.length} bytes, and its header says ${wholeSize}`;
  const signature = bytes.subarray(HEADER_SIZE, contentsOffset(found));
  if (publicKey && !isValidSignature(publicKey, bytes.subarray(0, HEADER_SIZE), signature))
    return "its signature is wrong";
  if (digestOf(contents) !== found.digest) return "its contents do not match its digest";
};
