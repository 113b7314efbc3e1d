// Keys as the host has them: a shared one, or either half of a pair.
import { createHash, randomBytes } from "node:crypto";
import { slh_dsa_sha2_128s as slhDsa } from "@noble/post-quantum/slh-dsa.js";
import type { Sha256 } from "../../../hal/hal.js";
import { ALGORITHM, isPublicKey, isSharedKey, keyBytes, PUBLIC_PREFIX } from "../../update/package/key.js";
import { InputError, LIMITS, readText } from "../input.js";

export const SECRET_PREFIX = ALGORITHM + "-SECRET:";
/** A secret key ends with its public one. */
const SECRET_DIGITS = 128;
const PUBLIC_DIGITS = 64;

export const sha256: Sha256 = (data) =>
  createHash("sha256").update([data].flat().join(""), "latin1").digest().toString("latin1");

export const generateSharedKey = (): string => randomBytes(32).toString("hex");

export const generateSecretKey = (): string => SECRET_PREFIX + Buffer.from(slhDsa.keygen().secretKey).toString("hex");

export const isSecretKey = (key: string): boolean => key.startsWith(SECRET_PREFIX);

/** What a board gets in place of `key`: the public half of a secret key, and any other key as it is. */
export const boardKeyOf = (key: string): string => (isSecretKey(key) ? PUBLIC_PREFIX + key.slice(-PUBLIC_DIGITS) : key);

/** Returns the key as `keygen` wrote it, however it has been spaced or capitalised since. */
export const parseKey = (text: string, name: string): string => {
  const bare = text.replace(/[\s\u200b]/g, "").toLowerCase();
  const prefix = [SECRET_PREFIX, PUBLIC_PREFIX].find((known) => bare.startsWith(known.toLowerCase())) ?? "";
  const digits = bare.slice(prefix.length);
  const length = prefix === SECRET_PREFIX ? SECRET_DIGITS : PUBLIC_DIGITS;
  if (/^[0-9a-f]*$/.test(digits) && digits.length === length) return prefix + digits;
  // Never the text itself: it may be most of a secret.
  const fault = /[^0-9a-f]/.test(digits) ? "other characters" : `${digits.length} digits`;
  const form = `${length} hex digits${prefix && ` after "${prefix}"`}`;
  throw new InputError(`${name}: a key is ${form}, and this has ${fault}; make one with keygen`);
};

export const readKeyFile = (path: string): string => parseKey(readText(path, LIMITS.key), path);

export const parseContentKey = (text: string, name: string): string => {
  const key = parseKey(text, name);
  if (isSharedKey(key)) return key;
  throw new InputError(`${name}: this is half of a key pair, and a content key is what keygen prints without --pair`);
};

export const readContentKeyFile = (path: string): string => parseContentKey(readText(path, LIMITS.key), path);

export const isValidSignature = (publicKey: string, message: Uint8Array, signature: Uint8Array): boolean =>
  slhDsa.verify(signature, message, Buffer.from(keyBytes(publicKey), "latin1"));

/** What follows a header: nothing with a shared key. The same header always gets the same signature. */
export const signatureOf = (key: string, header: Uint8Array): Uint8Array => {
  if (isSharedKey(key)) return new Uint8Array();
  if (isPublicKey(key)) throw new InputError("a public key cannot sign: give the .secret file of the pair");
  const secret = Buffer.from(key.slice(SECRET_PREFIX.length), "hex");
  const signature = slhDsa.sign(header, secret, { extraEntropy: false });
  if (isValidSignature(boardKeyOf(key), header, signature)) return signature;
  throw new InputError("the secret key is damaged: its public half does not verify what it signs");
};
