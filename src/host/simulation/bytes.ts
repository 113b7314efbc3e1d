// Espruino's functions that take bytes in any form.
import { createDecipheriv, createHash } from "node:crypto";
import type { Realm } from "./realm.js";

export type Data = string | ArrayBuffer | Uint8Array | (Data | number)[];

/** An array stands for its elements one after another, and a number in it for a byte. */
export const toBuffer = (data: Data): Buffer => {
  if (typeof data === "string") return Buffer.from(data, "latin1");
  if (!Array.isArray(data)) return Buffer.from(data as Uint8Array);
  return Buffer.concat(data.map((element) => (typeof element === "number" ? Buffer.of(element) : toBuffer(element))));
};

export const createCrypto = (realm: Realm): Record<string, unknown> => ({
  SHA256: (data: Data) => realm.bytes(createHash("sha256").update(toBuffer(data)).digest()).buffer,
  AES: {
    decrypt(data: Data, key: Data, { iv = [], mode = "CBC" }: { iv?: Data; mode?: string } = {}) {
      // CTR mode ignores its `iv`.
      const start = Buffer.concat(mode === "CTR" ? [] : [toBuffer(iv)], 16);
      const cipher = createDecipheriv(`aes-${8 * toBuffer(key).length}-${mode}`, toBuffer(key), start).setAutoPadding(
        false,
      );
      return realm.bytes(Buffer.concat([cipher.update(toBuffer(data)), cipher.final()])).buffer;
    },
  },
});
