// Puts contents into a package, and takes them out.
import { createCipheriv, createDecipheriv } from "node:crypto";
import { AES_BLOCK, cipherKeyOf, keyIdOf, tagOf } from "../../update/package/cipher.js";
import { createDigester } from "../../update/package/digest.js";
import {
  contentsOffset,
  ENCRYPTED_FORMAT,
  type Header,
  HEADER_SIZE,
  headerSize,
  isForKey,
  isSigned,
  KEY_ID_SIZE,
  KEY_PAIR_FORMAT,
  LONG_HEADER_SIZE,
  readHeader,
  SEAL_AT,
  SHARED_KEY_FORMAT,
  writeFields,
  writeHeader,
} from "../../update/package/header.js";
import { isSharedKey, PUBLIC_PREFIX } from "../../update/package/key.js";
import { InputError, messageOf } from "../input.js";
import { boardKeyOf, isValidSignature, sha256, signatureOf } from "./keys.js";

const CIPHER = "aes-256-cbc";

export interface Label {
  version: number;
  /** A shared key, or a secret one. */
  key: string;
  contentKey?: string;
  board?: string;
}

export interface Package extends Header {
  bytes: Buffer;
  /** As the package has them: in format 3, encrypted. */
  contents: Buffer;
  /** With a key pair, the key that it claims to be signed with. */
  publicKey?: string;
}

const toBuffer = (binary: string): Buffer => Buffer.from(binary, "latin1");

const digestOf = (contents: Buffer): string => createDigester(sha256)(contents.toString("latin1"), true);

const crypt = (isEncrypting: boolean, contentKey: string, tag: string, input: Buffer): Buffer => {
  const [key, iv] = [cipherKeyOf(sha256, contentKey), tag.slice(0, AES_BLOCK)].map(toBuffer);
  const cipher = isEncrypting ? createCipheriv(CIPHER, key, iv) : createDecipheriv(CIPHER, key, iv);
  return cipher.setAutoPadding(false).update(input);
};

const signed = (key: string, header: string, contents: Buffer): Buffer =>
  Buffer.concat([toBuffer(header), signatureOf(key, toBuffer(header)), contents]);

/** Line ends change neither an application nor an image, so the board needs no code to take padding off. */
export const padForCipher = (plain: Buffer): Buffer =>
  Buffer.concat([plain, Buffer.alloc(-plain.length & (AES_BLOCK - 1), "\n")]);

const sealEncrypted = (plain: Buffer, kind: number, label: Required<Label>): Buffer => {
  const { key, contentKey, version, board } = label;
  if (isSharedKey(key)) throw new InputError("only a key pair's package can be encrypted; make one with keygen --pair");
  const padded = padForCipher(plain);
  const fields = { format: ENCRYPTED_FORMAT, kind, version, size: padded.length, board };
  const digest = tagOf(sha256, contentKey, writeFields(fields), digestOf(padded));
  const contents = crypt(true, contentKey, digest, padded);
  const start = writeHeader(sha256, boardKeyOf(key), { ...fields, digest });
  return signed(key, start + keyIdOf(sha256, contentKey) + digestOf(contents), contents);
};

/** Signs `contents` as they are, and with a content key encrypts them. */
export const seal = (contents: Buffer, kind: number, { version, key, contentKey, board = "" }: Label): Buffer => {
  if (contentKey) return sealEncrypted(contents, kind, { version, key, contentKey, board });
  const format = isSharedKey(key) ? SHARED_KEY_FORMAT : KEY_PAIR_FORMAT;
  const header = { format, kind, version, size: contents.length, board, digest: digestOf(contents) };
  return signed(key, writeHeader(sha256, boardKeyOf(key), header), contents);
};

/** What a package claims. It checks nothing but the form of the header. */
export const unseal = (bytes: Buffer, name: string): Package => {
  try {
    const header = readHeader(bytes.toString("latin1", 0, HEADER_SIZE));
    const publicKey = isSigned(header) ? PUBLIC_PREFIX + bytes.toString("hex", SEAL_AT, HEADER_SIZE) : undefined;
    return { ...header, bytes, contents: bytes.subarray(contentsOffset(header)), publicKey };
  } catch (error) {
    throw new InputError(`${name}: ${messageOf(error)}`);
  }
};

export const isEncrypted = ({ format }: Package): boolean => format === ENCRYPTED_FORMAT;

export const isMadeFor = ({ bytes }: Package, key: string): boolean =>
  isForKey(sha256, boardKeyOf(key), bytes.toString("latin1", 0, HEADER_SIZE));

export const isEncryptedFor = ({ bytes }: Package, contentKey: string): boolean =>
  bytes.toString("latin1", HEADER_SIZE, HEADER_SIZE + KEY_ID_SIZE) === keyIdOf(sha256, contentKey);

/** Nothing if the package is encrypted, and not for `contentKey`. */
export const plainContentsOf = (found: Package, contentKey?: string): Buffer | undefined => {
  if (!isEncrypted(found)) return found.contents;
  return contentKey && isEncryptedFor(found, contentKey)
    ? crypt(false, contentKey, found.digest, found.contents)
    : undefined;
};

/** Why a board with these keys would refuse the package, if it would. Without them, all that can be told without. */
export const faultOf = (found: Package, key?: string, contentKey?: string): string | undefined => {
  const { bytes, contents, publicKey } = found;
  const wholeSize = contentsOffset(found) + found.size;
  if (key && !isMadeFor(found, key)) return "it was made with another key, or its header is damaged";
  if (bytes.length !== wholeSize) return `it has ${bytes.length} bytes, and its header says ${wholeSize}`;
  const signature = bytes.subarray(headerSize(found), contentsOffset(found));
  if (publicKey && !isValidSignature(publicKey, bytes.subarray(0, headerSize(found)), signature))
    return "its signature is wrong";
  const digest = isEncrypted(found)
    ? bytes.toString("latin1", HEADER_SIZE + KEY_ID_SIZE, LONG_HEADER_SIZE)
    : found.digest;
  if (digestOf(contents) !== digest) return "its contents do not match its digest";
  if (!isEncrypted(found) || !contentKey) return undefined;
  const plain = plainContentsOf(found, contentKey);
  if (!plain) return "it is encrypted for another content key";
  if (tagOf(sha256, contentKey, writeFields(found), digestOf(plain)) !== found.digest)
    return "its decrypted contents do not match their tag";
};
