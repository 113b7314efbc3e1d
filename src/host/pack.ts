// Makes update packages.
import { createHash, randomBytes } from "node:crypto";
import type { Sha256 } from "../../hal/hal.js";
import { chipIdOf, createImageChecker, IMAGE_MAGIC } from "../update/image.js";
import { APPLICATION, createDigester, FIRMWARE, isKey, writeHeader } from "../update/package.js";
import { checkDialect } from "./dialect/index.js";
import { decodeText, InputError } from "./input.js";

export interface PackOptions {
  /** What messages call the file. */
  name: string;
  version: number;
  key: string;
  board?: string;
  warn?: (message: string) => void;
}

/** Room for an image's hash and a secure-boot signature. */
const MAX_IMAGE_TRAILER = 8192;

export const sha256: Sha256 = (data) => createHash("sha256").update(data, "latin1").digest().toString("latin1");

export const generateKey = (): string => randomBytes(32).toString("hex");

export const parseKey = (text: string, name: string): string => {
  const key = text.replace(/[\s\u200b]/g, "").toLowerCase();
  if (isKey(key)) return key;
  // Never the text itself: it may be most of a secret.
  const fault = /[^0-9a-f]/.test(key) ? "other characters" : `${key.length} digits`;
  throw new InputError(`${name}: a key is 64 hex digits, and this has ${fault}; make one with keygen`);
};

/** The board cannot check an image's own SHA-256, for want of a streaming hash. So it is checked here. */
const checkImage = (bytes: Buffer, name: string): Buffer => {
  const image = bytes.toString("latin1");
  try {
    const { length, hasHash } = createImageChecker(chipIdOf(image), image.length)(image)!;
    if (hasHash && !image.startsWith(sha256(image.slice(0, length)), length)) {
      throw new Error("bad ESP32 image: its SHA-256 is wrong");
    }
    // A whole flash starts with the bootloader, which is an image too.
    if (/[^\xff]/.test(image.slice(length + MAX_IMAGE_TRAILER))) {
      throw new Error("more follows the image, as in a whole flash; pack the application image alone");
    }
  } catch (error) {
    throw new InputError(`${name}: ${(error as Error).message}`);
  }
  return bytes;
};

/** Returns the text as UTF-8 with LF, so that one source gives one package on every system. */
export const checkApplication = (bytes: Buffer, name: string, warn?: PackOptions["warn"]): Buffer => {
  const source = decodeText(bytes, name).replace(/\r\n?/g, "\n");
  if (!source.trim()) throw new InputError(`${name} is empty`);
  const problems = checkDialect(source);
  const describe = ({ line, column, message }: (typeof problems)[0]): string => `${name}:${line}:${column}: ${message}`;
  const fatal = problems.find((problem) => problem.fatal);
  if (fatal) throw new InputError(describe(fatal));
  problems.forEach((problem) => warn?.(describe(problem)));
  return Buffer.from(source);
};

/** Signs `payload` as it is. */
export const seal = (
  payload: Buffer,
  kind: number,
  { version, key, board = "" }: Omit<PackOptions, "name">,
): Buffer => {
  const digest = createDigester(sha256)(payload.toString("latin1"), true);
  const header = writeHeader(sha256, key, { kind, version, size: payload.length, board, digest });
  return Buffer.concat([Buffer.from(header, "latin1"), payload]);
};

export const pack = (bytes: Buffer, options: PackOptions): Buffer => {
  if (bytes[0] === IMAGE_MAGIC) return seal(checkImage(bytes, options.name), FIRMWARE, options);
  const application = checkApplication(bytes, options.name, options.warn);
  if (!application.includes("confirm")) {
    options.warn?.(`${options.name} does not mention confirm(); unless a module calls it, every board will revert`);
  }
  if (application.toString().toLowerCase().includes(options.key)) {
    options.warn?.(`${options.name} contains the key, and anyone who can reach the server can read a package`);
  }
  return seal(application, APPLICATION, options);
};
