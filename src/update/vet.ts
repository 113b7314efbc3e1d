// What a fetch checks before it writes anything.
import type { Binary, Sha256 } from "../../hal/hal.js";
import { demand, EINVAL, failure } from "../errors.js";
import { type Device, runningImage } from "./device.js";
import { isPublicKey, isSharedKey } from "./key.js";
import {
  APPLICATION,
  contentsOffset,
  EBADMSG,
  FIRMWARE,
  formatFor,
  type Header,
  isForKey,
  readHeader,
} from "./package.js";

export interface Credentials {
  /** A public key, or a shared one of 64 hex digits. */
  key: string;
  /** What a package's board name must be, if it has one. `process.env.BOARD` by default. */
  board?: string;
}

export const demandReady = (device: Device, options: Credentials): void => {
  const key = options && options.key;
  demand(isPublicKey(key) || isSharedKey(key), "key: give the line of a .pub file, or a shared key of 64 hex digits");
  if (!device.label) throw failure("there are no slots: call setup() first", EINVAL);
};

/**
 * Throws unless the package that begins with `start` is for this key and this board, and whole as far as
 * the server's `size` shows.
 */
export const vet = (
  device: Device,
  options: Credentials,
  start: Binary,
  size: number | undefined,
  sha256: Sha256,
): Header => {
  const header = readHeader(start);
  const running = runningImage(device);
  // A release that has moved the board to a new key finds itself on the server, signed with the old one.
  // It is no newer than what runs, so nothing of it will be used.
  const isRunning =
    running && header.kind === APPLICATION && header.version === running.version && header.size === running.size;
  if (!isRunning && !isForKey(sha256, options.key, start)) {
    const cause =
      header.format === formatFor(options.key)
        ? "forged, damaged or made with another key"
        : "made with another kind of key";
    throw failure("bad package signature: it is " + cause, EBADMSG);
  }
  const board = options.board || device.board.name;
  if (header.board && header.board !== board) {
    throw failure(`the package is for board ${JSON.stringify(header.board)}, not ${board}`, EBADMSG);
  }
  const wholeSize = contentsOffset(header) + header.size;
  if (size && size !== wholeSize) throw failure(`the package has ${size} bytes, not ${wholeSize}`, EBADMSG);
  if (header.kind !== APPLICATION && header.kind !== FIRMWARE) {
    throw failure(`package kind ${header.kind} is unknown to this updater`, EBADMSG);
  }
  return header;
};
