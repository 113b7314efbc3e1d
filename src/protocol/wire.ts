// The bytes of RFC 1350 and RFC 2347, for boards and hosts alike.
import type { Binary } from "../types.js";

export const RRQ = 1;
export const WRQ = 2;
export const DATA = 3;
export const ACK = 4;
export const ERROR = 5;
export const OACK = 6;

export const DEFAULT_PORT = 69;
export const MAX_WORD = 65535;
export const MIN_BLOCK_SIZE = 8;
export const MAX_BLOCK_SIZE = 65464;
export const MAX_REQUEST_WITH_OPTIONS = 512;

/** A packet is a 16-bit opcode, and then strings or a 16-bit number: a block's or an error's. */
export const OPCODE_AT = 0;
export const NUMBER_AT = 2;

export const fromCodes = String.fromCharCode;

/** The big-endian 16-bit number at `at`. */
export const word = (packet: Binary, at: number): number => (packet.charCodeAt(at) << 8) | packet.charCodeAt(at + 1);

/** The four bytes that start DATA and ERROR, and are the whole of ACK. */
export const header = (opcode: number, number: number): Binary => fromCodes(0, opcode, number >> 8, number & 255);

/** A string on the wire ends at a NUL, or failing that with the datagram. */
export const upToNul = (text: Binary): Binary => text.substr(0, (text + "\0").indexOf("\0"));
