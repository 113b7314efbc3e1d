import type { Binary, Hal } from "../hal/hal.js";
import type { TFTP_EVT_DATA, TFTP_EVT_ERROR } from "./constants.js";

export type { Binary };

export interface DataEvent {
  type: typeof TFTP_EVT_DATA;
  /** A view of the client's buffer: valid until the callback returns, or its promise settles. */
  data: Uint8Array;
  offset: number;
}

export interface ErrorEvent {
  type: typeof TFTP_EVT_ERROR;
  code: number;
  /** The server's own text. Escape it before printing it. */
  msg: string;
}

export type TftpEvent = DataEvent | ErrorEvent;

export interface TftpError extends Error {
  /** One of the negative `TFTPC_` constants, or a negative errno. */
  code: number;
}

/** Where a file goes. Each method but `abort` may return a promise, which holds the transfer back. */
export interface Sink {
  /** Called once before any data, with the size if the other side gave one. */
  open?(size: number | undefined): unknown;
  /** Called in order. `data` is valid until this returns, or its promise settles. */
  write(data: Uint8Array, offset: number): unknown;
  /** All data has arrived. The last block is acknowledged after this. */
  commit?(): unknown;
  /** The transfer has failed, perhaps before `open`. */
  abort?(): unknown;
}

/** Where a file comes from. The same range may be read more than once. */
export interface Source {
  size: number;
  /** Returns exactly `length` bytes, at once. */
  read(offset: number, length: number): Uint8Array | Binary;
}

export interface Timing {
  /** A fixed wait in milliseconds before each resend, in place of the adaptive one. */
  timeout?: number;
  /** How often one packet is resent. By default, for about 30 seconds. */
  retries?: number;
}

export interface ClientOptions extends Timing {
  host: string;
  port?: number;
  callback?: (event: TftpEvent) => unknown;
  /** Called after each window with the bytes acknowledged, and the file's size if it is known. */
  progress?: (bytes: number, size: number | undefined) => void;
  hal?: Hal;
  /** Its length less 4 is the block size asked for. */
  buffer?: Uint8Array;
  windowSize?: number;
  /** Sends RFC 1350 requests, without options. */
  plain?: boolean;
  /** Accepts the first reply from any address, for a server that has several. */
  anyAddress?: boolean;
  /** The number that a put gives to the block after 65,535. */
  rollover?: 0 | 1;
}

export interface Client {
  /** Resolves to the number of bytes delivered. `mode` is "octet", the default, or "netascii". */
  get(file: string, mode?: string, sink?: Sink): Promise<number>;
  /** Resolves to the number of bytes in `data`. A string is sent as UTF-8. */
  put(file: string, mode: string | undefined, data: Uint8Array | string | Source): Promise<number>;
  /** Ends the transfer in progress, if any, and frees every socket and timer. */
  abort(): void;
}
