// `keygen` and `pack`.
import { statSync } from "node:fs";
import { HEADER_SIZE, MAX_BOARD_NAME } from "../../update/package.js";
import { fileSink } from "../files.js";
import { causeOf, FileError, readBytes, readText } from "../input.js";
import { generateKey, pack as packBytes, parseKey } from "../pack.js";
import { type Command, required, text, usageError, type Values, warn, wholeNumber } from "./command.js";

const MAX_VERSION = 0xffffffff;

export const readKey = (values: Values): string => {
  const path = required(values, "key-file");
  return parseKey(readText(path), path);
};

const isSameFile = (a: string, b: string): boolean => {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return Boolean(first && second && first.dev === second.dev && first.ino === second.ino);
};

/** A server may be handing out the old package at this moment, so it is replaced whole. */
const publish = async (path: string, bytes: Buffer): Promise<void> => {
  const sink = fileSink(path);
  try {
    sink.open!(bytes.length);
    sink.write(bytes, 0);
    await sink.commit!();
  } catch (error) {
    sink.abort!();
    throw new FileError(`cannot write ${path}: ${causeOf(error)}`);
  }
};

export const keygen: Command = {
  summary: "print a new key for signing updates",
  operands: [],
  flags: {},
  examples: ["keygen > fleet.key"],
  run: () => void process.stdout.write(generateKey() + "\n"),
};

export const pack: Command = {
  summary: "make an update package from an application or an ESP32 image",
  operands: ["FILE"],
  flags: {
    version: { value: "N", help: "a whole number, higher than that of every earlier release (required)" },
    "key-file": { value: "FILE", help: "the key from keygen (required)" },
    output: { value: "PACKAGE", short: "o", help: "where to write the package (required)" },
    board: { value: "NAME", help: "the only kind of board that may install it, such as ESP32" },
  },
  examples: ["pack app.js --version 2 --key-file fleet.key -o releases/app.pkg"],
  async run([name], values) {
    required(values, "version");
    const version = wholeNumber(values, "version", 1, MAX_VERSION)!;
    const output = required(values, "output");
    const board = text(values, "board");
    if (board !== undefined && !(/^[ -~]+$/.test(board) && board.length <= MAX_BOARD_NAME)) {
      throw usageError(`--board must be 1 to ${MAX_BOARD_NAME} ASCII characters`);
    }
    const key = readKey(values);
    const input = readBytes(name);
    if ([name, required(values, "key-file")].some((path) => isSameFile(path, output))) {
      throw usageError(`${output} is an input, and would be lost`);
    }
    const bytes = packBytes(input, { name, version, key, board, warn: (message) => warn(`warning: ${message}`) });
    await publish(output, bytes);
    process.stdout.write(
      `${output}: version ${version}, ${bytes.length - HEADER_SIZE} bytes, for ${board ?? "any board"}\n`,
    );
  },
};
