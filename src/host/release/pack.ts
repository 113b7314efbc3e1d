// Makes update packages.
import { demand, demandCount } from "../../errors.js";
import { DEFAULT_SLOT_SIZE } from "../../update/agent/settings.js";
import { isPublicKey, PUBLIC_PREFIX } from "../../update/key.js";
import { APPLICATION, FIRMWARE, MAX_BOARD_NAME } from "../../update/package.js";
import { demandWithin, InputError, LIMITS, readBytes } from "../input.js";
import { readBoardModules } from "../paths.js";
import { buildApplication, type BuildOptions } from "./application.js";
import { carry } from "./carry.js";
import { isFirmware } from "./firmware.js";
import { boardKeyOf, isSecretKey, parseKey, SECRET_PREFIX } from "./keys.js";
import { seal } from "./seal.js";

export const MAX_VERSION = 0xffffffff;

export interface PackOptions extends BuildOptions {
  /** The path of an application's entry file, or of an ESP32 image. */
  entry?: string;
  /** In place of `entry`: the contents of one. */
  source?: string | Uint8Array;
  /** A whole number, higher than that of every earlier release. */
  version: number;
  /** The text of a .secret file, or a shared key. */
  key: string;
  /** The only `process.env.BOARD` that may install it. */
  board?: string;
  /** Carries this version's client, updater and agent to the boards. */
  withModules?: boolean;
}

const ERASERS = /\b(ESP32\.enable(BLE|Wifi)|E\.setBootCode|reset\(\s*(true|1|!0)\s*\))/;

export const isBoardName = (board: string): boolean => /^[ -~]+$/.test(board) && board.length <= MAX_BOARD_NAME;

/** Whether `text` gives away `key`, or any secret key. */
export const hasSecret = (text: string, key: string): boolean => {
  const secret = isSecretKey(key) ? key.substr(SECRET_PREFIX.length, 64) : key;
  return text.includes(SECRET_PREFIX) || (!isPublicKey(key) && text.toLowerCase().includes(secret));
};

/** What is legal, and likely to be a mistake. */
const doubtsAbout = (text: string, size: number, key: string): string[] => {
  const eraser = ERASERS.exec(text)?.[0];
  const newKey = text.match(new RegExp(PUBLIC_PREFIX + "\\w*", "g"))?.find((found) => found !== boardKeyOf(key));
  return [
    !/confirm|TFTPAgent/.test(text) &&
      "neither starts TFTPAgent nor mentions confirm(); unless a module does, every board will revert",
    hasSecret(text, key) && "contains the key, and anyone who can reach the server can read a package",
    newKey && `may move boards to the key ${newKey.slice(0, 100)}; be sure that you have its .secret file`,
    eraser &&
      `calls ${eraser}, which erases version 0 and the loader; a board without the agent's spare loader then needs a cable`,
    /\.eraseAll\(/.test(text) &&
      "calls eraseAll, which erases the loader and every release; the board then needs a cable",
    size > DEFAULT_SLOT_SIZE &&
      `has ${size} bytes, and boards with the default slot of ${DEFAULT_SLOT_SIZE} will refuse it`,
  ].filter((doubt) => typeof doubt === "string");
};

/** Resolves to the package. It rejects with a message that has a line for each mistake. */
export const pack = async (options: PackOptions): Promise<Uint8Array> => {
  const { entry, source, version, board, warn } = options;
  demand((entry === undefined) !== (source === undefined), "options: give either entry or source");
  demand(entry !== undefined || !options.bundle, "options: bundle needs entry");
  demandCount("version", version, 1, MAX_VERSION);
  demand(typeof options.key === "string", "key: give the text of a .secret file, or a shared key");
  demand(board === undefined || isBoardName(board), `board: give 1 to ${MAX_BOARD_NAME} ASCII characters`);
  const key = parseKey(options.key, "key");
  const name = entry ?? "source";
  const input = entry === undefined ? Buffer.from(source!) : readBytes(entry, LIMITS.firmware);

  if (isFirmware(input, name)) {
    if (options.withModules) throw new InputError(`${name} is firmware, and only an application can carry modules`);
    return seal(input, FIRMWARE, { version, key, board });
  }
  demandWithin(name, input.length, LIMITS.application);
  const { bytes } = await buildApplication(input, name, options);
  const contents = options.withModules ? carry(bytes, readBoardModules()) : bytes;
  doubtsAbout(bytes.toString(), contents.length, key).forEach((doubt) => warn?.(`${name} ${doubt}`));
  return seal(contents, APPLICATION, { version, key, board });
};
