// What a fetch checks before it writes anything.
import type { Sha256 } from "../../hal/hal.js";
import { demand, EINVAL, failure } from "../errors.js";
import type { Start } from "./download.js";
import { APPLICATION, EBADMSG, FIRMWARE, type Header, HEADER_SIZE, isKey, readHeader } from "./package.js";
import type { Core } from "./target.js";
import type { FetchOptions } from "./updater.js";

export const demandReady = (core: Core, options: FetchOptions): void => {
  demand(options && isKey(options.key), "key: it must be 64 hex digits");
  if (!core.device.label) throw failure("there are no slots: call setup() first", EINVAL);
};

/** Throws unless the package is genuine, whole as far as is known, and meant for this board. */
export const vet = (core: Core, options: FetchOptions, start: Start, sha256: Sha256): Header => {
  const header = readHeader(sha256, options.key, start.bytes);
  const board = options.board || core.device.board.name;
  if (header.board && header.board !== board) {
    throw failure("the package is for board " + JSON.stringify(header.board) + ", not " + board, EBADMSG);
  }
  if (start.size && start.size !== HEADER_SIZE + header.size) {
    throw failure("the package has " + start.size + " bytes, not " + (HEADER_SIZE + header.size), EBADMSG);
  }
  if (header.kind !== APPLICATION && header.kind !== FIRMWARE) {
    throw failure("package kind " + header.kind + " is unknown to this updater", EBADMSG);
  }
  return header;
};
