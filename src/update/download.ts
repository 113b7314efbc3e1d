// Gets a package in two transfers: its first block, and later all of it. A board has too little memory to
// judge a header and rewrite its state with a transfer open. A package that changes in between fails its digest.
import { toBinary } from "#platform";
import type { Binary } from "../../hal/hal.js";
import { failure, OPTION_REFUSED } from "../errors.js";
import type { FlashWriter } from "../store/flash-writer.js";
import type { Client } from "../types.js";
import { IMAGE_HEADER_SIZE } from "./image.js";
import { EBADMSG, HEADER_SIZE } from "./package.js";

const START_SIZE = HEADER_SIZE + IMAGE_HEADER_SIZE;

export interface Start {
  /** The package's header, and as much more as an ESP32 image's own header takes. */
  bytes: Binary;
  /** The package's size, if the server gave one. */
  size?: number;
}

export const getStart = (client: Client, file: string): Promise<Start> => {
  const start: Start = { bytes: "" };
  const sink = {
    open: (size?: number) => (start.size = size),
    write(data: Uint8Array) {
      start.bytes += toBinary(data, 0, Math.min(data.length, START_SIZE - start.bytes.length));
      // The code with which clients end a probe, which servers do not log as a fault.
      if (start.bytes.length === START_SIZE) throw failure("read the header", 0, OPTION_REFUSED);
    },
  };
  return client.get(file, "octet", sink).then(
    () => start,
    (error) => {
      if (start.bytes.length < START_SIZE) throw error;
      return start;
    },
  );
};

/** Passes up to `size` bytes after the header to `write`, and resolves to the length of the whole package. */
export const getContents = (client: Client, file: string, size: number, write: FlashWriter): Promise<number> =>
  client.get(file, "octet", {
    write(data, offset) {
      const end = offset + data.length - HEADER_SIZE;
      const length = Math.min(data.length, end);
      if (end > size) throw failure("the package is longer than its header says", EBADMSG);
      if (length > 0) write(toBinary(data, data.length - length, length), end === size);
    },
  });
