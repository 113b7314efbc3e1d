// `require("crypto")`.
import { createCipheriv, createDecipheriv, createHash, pbkdf2Sync } from "node:crypto";
import type { Engine } from "../engine.js";

const HASHES = ["SHA1", "SHA224", "SHA256", "SHA384", "SHA512"];
const IV_SIZE = 16;
const WORD_SIZE = 4;

export const createCrypto = ({ realm, bytesOf }: Engine): Record<string, unknown> => {
  const result = (bytes: Buffer): ArrayBufferLike => realm.bytes(bytes).buffer;

  const aes =
    (create: typeof createCipheriv | typeof createDecipheriv) =>
    (data: unknown, key: unknown, { iv = [], mode = "CBC" }: { iv?: unknown; mode?: string } = {}) => {
      // CTR mode ignores its `iv`, and CFB goes byte by byte.
      const start = mode === "ECB" ? null : Buffer.concat([bytesOf(mode === "CTR" ? 0 : iv)], IV_SIZE);
      const name = `aes-${8 * bytesOf(key).length}-${mode === "CFB" ? "CFB8" : mode}`;
      // In these two modes, Espruino decrypts with the wrong round keys. The wrong bytes here are others than its own.
      const goesWrong = create === createDecipheriv && ["CFB", "CTR"].includes(mode);
      const used = goesWrong ? bytesOf(key).map((byte) => ~byte) : bytesOf(key);
      const cipher = create(name, used, start);
      cipher.setAutoPadding(false);
      return result(Buffer.concat([cipher.update(bytesOf(data)), cipher.final()]));
    };

  const hashWith = (name: string) => (data: unknown) => result(createHash(name).update(bytesOf(data)).digest());

  return {
    ...Object.fromEntries(HASHES.map((name) => [name, hashWith(name)])),
    AES: { encrypt: aes(createCipheriv), decrypt: aes(createDecipheriv) },
    PBKDF2: (passphrase: unknown, salt: unknown, { keySize = 4, iterations = 1, hasher = "SHA1" } = {}) =>
      result(pbkdf2Sync(bytesOf(passphrase), bytesOf(salt), iterations, WORD_SIZE * keySize, hasher)),
  };
};
