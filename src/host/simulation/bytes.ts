// Bytes, in each form in which a board's code or a test may give them.
import { isUtf8 } from "node:buffer";
import { types } from "node:util";
import type { Binary } from "../../../hal/hal.js";

/** What a test gives for bytes. Text is encoded in UTF-8. */
export type Bytes = string | Uint8Array | number[];

interface Recipe {
  callback?: () => unknown;
  data?: unknown;
  count?: number;
}

export const isBuffer = (value: unknown): value is ArrayBuffer | Uint8Array =>
  types.isArrayBuffer(value) || types.isTypedArray(value);

/** A bare buffer has bytes for elements. */
export const elementsOf = (buffer: ArrayBuffer | Uint8Array): Uint8Array =>
  ArrayBuffer.isView(buffer) ? buffer : new Uint8Array(buffer);

/**
 * An array stands for its elements one after another, a number for a byte, and `{ data, count }` for a repetition.
 * @internal
 */
export const toBuffer = (data: unknown, error: (message: string) => Error): Buffer => {
  if (typeof data === "string") return Buffer.from(data, "latin1");
  if (isBuffer(data)) return Buffer.from(data as Uint8Array);
  if (typeof data === "number" || typeof data === "boolean") return Buffer.of(Number(data));
  if (Array.isArray(data)) return Buffer.concat(Array.from(data, (element) => toBuffer(element ?? 0, error)));
  if (!data || typeof data !== "object") throw error(`Expecting Number or iterable, got ${typeof data}`);
  const { callback, data: repeated, count } = data as Recipe;
  if (callback) return toBuffer(callback() ?? "", error);
  if (repeated === undefined || count === undefined)
    throw error("An object has to be { data, count } or { callback } to stand for bytes");
  return Buffer.concat(Array<Buffer>(Math.max(count | 0, 0)).fill(toBuffer(repeated, error)));
};

export const fromTest = (bytes: Bytes): Binary => Buffer.from(bytes as Uint8Array).toString("latin1");

/** A board's strings are bytes, and a terminal takes them for UTF-8. Text from a stand-in may be decoded already. */
export const fromBoard = (text: Binary): string => {
  const bytes = Buffer.from(text, "latin1");
  return bytes.toString("latin1") === text && isUtf8(bytes) ? bytes.toString() : text;
};
