import type { Text } from "../hal.js";

// Not `subarray`: the offset of a view has 16 bits, and wraps without a word. The string is no copy.
export const toBinary: Text["toBinary"] = (bytes, offset, length) =>
  E.toString((bytes as Uint8Array).buffer || bytes).substr(((bytes as Uint8Array).byteOffset | 0) + offset, length);

export const wholeToBinary: Text["wholeToBinary"] = (bytes) => E.toString(bytes);

export const copyInto: Text["copyInto"] = (bytes, binary) => bytes.set(binary);

// Strings are bytes already, except on the builds with Unicode support, which have `fromUTF8`.
export const encodeUtf8: Text["encodeUtf8"] = (text) => (E.fromUTF8 && E.fromUTF8(text)) || text;

export const decodeUtf8: Text["decodeUtf8"] = (binary) => binary;

export const quote: Text["quote"] = JSON.stringify;

export const errorWith: Text["errorWith"] = (message) => Object.setPrototypeOf({ message }, Error.prototype);
