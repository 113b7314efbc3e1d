import { defaultHal } from "#platform";
import type { Hal } from "../../hal/hal.js";
import { TFTP_HEADER_SIZE, TFTPC_MAX_BUF_SIZE } from "../constants.js";
import { demand, demandCount } from "../errors.js";
import { DEFAULT_PORT, MAX_WORD, MIN_BLOCK_SIZE } from "../protocol/wire.js";
import type { ClientOptions } from "../types.js";

/** An ESP32 queues 6 datagrams for a socket. */
const DEFAULT_WINDOW = 4;

/** The options, checked, and with their defaults. */
export interface Settings extends ClientOptions {
  hal: Hal;
  port: number;
  buffer: Uint8Array;
  windowSize: number;
}

export const toSettings = (options: ClientOptions): Settings => {
  const given = Object.assign({}, options);
  const buffer = given.buffer || new Uint8Array(TFTPC_MAX_BUF_SIZE);
  const port = given.port ?? DEFAULT_PORT;
  const windowSize = given.windowSize ?? DEFAULT_WINDOW;
  demand(given.host && typeof given.host === "string", "host: give an address or a name");
  demand(
    buffer instanceof Uint8Array && buffer.length >= TFTP_HEADER_SIZE + MIN_BLOCK_SIZE,
    "buffer: give a Uint8Array of 12 bytes or more",
  );
  demand(!given.callback || typeof given.callback === "function", "callback: give a function");
  demandCount("port", port, 1, MAX_WORD);
  demandCount("windowSize", windowSize, 1, MAX_WORD);
  demandCount("timeout", given.timeout ?? 1, 1, MAX_WORD);
  demandCount("retries", given.retries ?? 0, 0, MAX_WORD);
  return Object.assign(given, { hal: given.hal || defaultHal, port, buffer, windowSize });
};
