// The bytes of RFC 1350 and RFC 2347, for boards and hosts alike.
import type { Binary } from "../hal/hal.js";

export const RRQ = 1;
export const WRQ = 2;
export const DATA = 3;
export const ACK = 4;
export const ERROR = 5;
export const OACK = 6;

export const NOT_DEFINED = 0;
export const FILE_NOT_FOUND = 1;
export const ACCESS_VIOLATION = 2;
export const DISK_FULL = 3;
export const ILLEGAL_OPERATION = 4;
export const UNKNOWN_TRANSFER_ID = 5;
export const FILE_EXISTS = 6;
export const NO_SUCH_USER = 7;
export const OPTION_REFUSED = 8;

export const DEFAULT_PORT = 69;
export const MAX_WORD = 65535;
export const MIN_BLOCK_SIZE = 8;
export const MAX_BLOCK_SIZE = 65464;
export const MAX_REQUEST_WITH_OPTIONS = 512;

// The two bytes that start a packet. The minifier folds them.
export const RRQ_PREFIX = String.fromCharCode(0, RRQ);
export const WRQ_PREFIX = String.fromCharCode(0, WRQ);
export const DATA_PREFIX = String.fromCharCode(0, DATA);
export const ACK_PREFIX = String.fromCharCode(0, ACK);
// And the second of them alone, which is quicker to test.
export const DATA_BYTE = String.fromCharCode(DATA);
export const ERROR_BYTE = String.fromCharCode(ERROR);

export const chars = String.fromCharCode;

/** The big-endian 16-bit number at `at`: the opcode at 0, and the block number or error code at 2. */
export const word = (packet: Binary, at: number): number => (packet.charCodeAt(at) << 8) | packet.charCodeAt(at + 1);

/** The four bytes that start DATA and ERROR, and are the whole of ACK. */
export const header = (opcode: number, number: number): Binary => chars(0, opcode, number >> 8, number & 255);

/** A file name and its mode, or an option and its value. Without a value there is nothing to send. */
export const pair = (name: Binary, value?: Binary | number | false): Binary =>
  value ? name + "\0" + value + "\0" : "";
