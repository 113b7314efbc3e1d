import * as errors from "../../errors.js";
import * as wire from "../../protocol/wire.js";

export const Opcode = {
  RRQ: wire.RRQ,
  WRQ: wire.WRQ,
  DATA: wire.DATA,
  ACK: wire.ACK,
  ERROR: wire.ERROR,
  OACK: wire.OACK,
} as const;

export const ErrorCode = {
  NOT_DEFINED: errors.NOT_DEFINED,
  FILE_NOT_FOUND: errors.FILE_NOT_FOUND,
  ACCESS_VIOLATION: errors.ACCESS_VIOLATION,
  DISK_FULL: errors.DISK_FULL,
  ILLEGAL_OPERATION: errors.ILLEGAL_OPERATION,
  UNKNOWN_TRANSFER_ID: errors.UNKNOWN_TRANSFER_ID,
  FILE_EXISTS: errors.FILE_EXISTS,
  NO_SUCH_USER: errors.NO_SUCH_USER,
  OPTION_REFUSED: errors.OPTION_REFUSED,
} as const;

/** The decoder gives the names in lower case. */
export type Options = Record<string, string>;

export interface RequestPacket {
  opcode: typeof Opcode.RRQ | typeof Opcode.WRQ;
  file: string;
  /** The decoder gives it in lower case. */
  mode: string;
  options?: Options;
}

export interface DataPacket {
  opcode: typeof Opcode.DATA;
  block: number;
  /** From the decoder, a view of its input. */
  data: Uint8Array;
}

export interface AckPacket {
  opcode: typeof Opcode.ACK;
  block: number;
}

export interface ErrorPacket {
  opcode: typeof Opcode.ERROR;
  code: number;
  message: string;
}

export interface OackPacket {
  opcode: typeof Opcode.OACK;
  options: Options;
}

export type Packet = RequestPacket | DataPacket | AckPacket | ErrorPacket | OackPacket;

export type Decoded =
  | { status: "packet"; packet: Packet }
  /** More bytes could make it a packet. */
  | { status: "incomplete"; reason: string }
  /** No more bytes could. */
  | { status: "invalid"; reason: string };

export const isRequest = (packet: Packet): packet is RequestPacket =>
  packet.opcode === Opcode.RRQ || packet.opcode === Opcode.WRQ;
