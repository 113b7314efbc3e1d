// File names are bytes, on the wire and on a Unix disk, and need not be UTF-8. In a string, a byte that is
// no part of a character stands as the lone surrogate U+DC00 plus its value. So no two names become one.
import { isUtf8 } from "node:buffer";

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /((?<![\ud800-\udbff])[\udc80-\udcff])/;

export const decodeName = (bytes: Buffer): string => {
  if (isUtf8(bytes)) return bytes.toString();
  let name = "";
  for (let at = 0; at < bytes.length;) {
    const length = [1, 2, 3, 4].find((count) => isUtf8(bytes.subarray(at, at + count)));
    name += length ? bytes.toString("utf8", at, at + length) : String.fromCharCode(ESCAPE_BASE + bytes[at]);
    at += length ?? 1;
  }
  return name;
};

/** The bytes of a name or a path, as Node's file functions take them. */
export const encodeName = (name: string): Buffer =>
  Buffer.concat(
    name
      .split(ESCAPED_BYTE)
      .map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(part))),
  );
