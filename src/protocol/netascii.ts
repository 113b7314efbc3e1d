// Local text ends its lines with LF. On the wire LF is CR LF, and CR is CR NUL.
import { TFTP_HEADER_SIZE } from "../constants.js";
import type { Binary } from "../types.js";
import type { Terms } from "./machine.js";
import type { Reader } from "./sender.js";

/** Returns a converter for the DATA packets of one file. A CR that ends one waits for the next. */
export const createDecoder = (): ((packet: Binary, isLast?: boolean) => Binary) => {
  let carry = "";
  return (packet, isLast) => {
    const text = carry + packet.slice(TFTP_HEADER_SIZE);
    carry = !isLast && text.endsWith("\r") ? "\r" : "";
    return (carry ? text.slice(0, -1) : text).replace(/\r\n/g, "\n").replace(/\r\0/g, "\r");
  };
};

/** Reads `read` as netascii. Offsets shift in conversion, so one window of converted text is kept. */
export const createEncoder = (terms: Terms, read: Reader): Reader => {
  const blockSize = terms.blockSize;
  let encoded = "";
  let encodedEnd = 0;
  let consumed = 0;
  return (offset) => {
    if (encodedEnd < offset + blockSize) {
      const chunk = read(consumed).replace(/\r/g, "\r\0").replace(/\n/g, "\r\n");
      consumed += blockSize;
      encodedEnd += chunk.length;
      encoded = encoded.slice(-terms.windowSize * blockSize) + chunk;
    }
    return encoded.substr(encoded.length + offset - encodedEnd, blockSize);
  };
};
