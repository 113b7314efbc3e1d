import type { Text } from "../hal.js";

const view = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

const escapeUnits = (character: string): string =>
  character.replace(/[^]/g, (unit) => "\\u" + unit.charCodeAt(0).toString(16).padStart(4, "0"));

export const toBinary: Text["toBinary"] = (bytes, offset, length) =>
  typeof bytes === "string" ? bytes.substr(offset, length) : view(bytes).toString("latin1", offset, offset + length);

export const wholeToBinary: Text["wholeToBinary"] = (bytes) => view(bytes).toString("latin1");

export const copyInto: Text["copyInto"] = (bytes, binary) => void view(bytes).write(binary, "latin1");

export const encodeUtf8: Text["encodeUtf8"] = (text) => Buffer.from(text).toString("latin1");

export const decodeUtf8: Text["decodeUtf8"] = (binary) => Buffer.from(binary, "latin1").toString();

/** Escapes control and format characters: C1 codes and bidirectional overrides as well as ASCII's. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escapeUnits);

export const quote: Text["quote"] = (text) => printable(JSON.stringify(text));

export const errorWith: Text["errorWith"] = (message) => new Error(message);
