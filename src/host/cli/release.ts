// `keygen`, `pack` and `inspect`.
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { quote } from "../../../hal/node/text.js";
import { APPLICATION, FIRMWARE, MAX_BOARD_NAME } from "../../update/package.js";
import { CARRIER_MARK } from "../../update/layout.js";
import { fileSink } from "../files.js";
import { causeOf, FileError, InputError, LIMITS, onFile, readBytes } from "../input.js";
import type { BuildOptions } from "../release/application.js";
import { boardKeyOf, generateSecretKey, generateSharedKey, readKeyFile } from "../release/keys.js";
import { isBoardName, MAX_VERSION, pack as packBytes } from "../release/pack.js";
import { faultOf, isMadeFor, type Package, unseal } from "../release/seal.js";
import { type Command, type Flag, required, text, usageError, type Values, warn, wholeNumber } from "./command.js";

const OWNER_ONLY = 0o600;
const KINDS: Record<number, string> = { [APPLICATION]: "application", [FIRMWARE]: "ESP32 firmware" };

export const BUILD_FLAGS: Record<string, Flag> = {
  bundle: { help: "take in local files, modules/, JSON, text and TypeScript" },
  minify: { help: "make the application smaller" },
  external: { value: "LIST", help: "modules that the boards have in Storage, with commas" },
  force: { help: "go on, even where Espruino seems unable to run the application" },
};

const caution = (message: string): void => warn(`warning: ${message}`);

export const buildOptionsOf = (values: Values): BuildOptions => ({
  bundle: Boolean(values.bundle),
  minify: Boolean(values.minify),
  external: text(values, "external")
    ?.split(",")
    .map((name) => name.trim()),
  force: Boolean(values.force),
  warn: caution,
});

const readPackage = (path: string): Package => unseal(readBytes(path, LIMITS.firmware), path);

const isSameFile = (a: string, b: string): boolean => {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return Boolean(first && second && first.dev === second.dev && first.ino === second.ino);
};

/** A server may be handing out the old package at this moment, so it is replaced whole. */
const publish = async (path: string, bytes: Buffer): Promise<void> => {
  const sink = fileSink(path);
  try {
    mkdirSync(dirname(path), { recursive: true });
    sink.open!(bytes.length);
    sink.write(bytes, 0);
    await sink.commit!();
  } catch (error) {
    sink.abort!();
    throw new FileError(`cannot write ${path}: ${causeOf(error)}`);
  }
};

/** Warns if boards that took the package at `path` will ignore `next`. */
const compareWithOld = (path: string, next: Package, key: string): void => {
  let old: Package;
  try {
    if (!statSync(path).isFile()) return;
    old = readPackage(path);
  } catch {
    // There is no package to compare with.
    return;
  }
  if (old.kind === next.kind && old.version >= next.version) {
    caution(`${path} had version ${old.version}, and boards that have that will ignore version ${next.version}`);
  }
  if (!isMadeFor(old, key)) {
    caution(`${path} was made with another key, and boards will ignore this one unless a release has moved them to it`);
  }
};

const writePair = (name: string): void => {
  const secret = generateSecretKey();
  const [secretPath, publicPath] = [`${name}.secret`, `${name}.pub`];
  const taken = [secretPath, publicPath].find(existsSync);
  if (taken) throw new FileError(`${taken} exists, and boards may depend on it; choose another name`);
  onFile(`write ${secretPath}`, () => writeFileSync(secretPath, secret + "\n", { flag: "wx", mode: OWNER_ONLY }));
  try {
    onFile(`write ${publicPath}`, () => writeFileSync(publicPath, boardKeyOf(secret) + "\n", { flag: "wx" }));
  } catch (error) {
    rmSync(secretPath);
    throw error;
  }
  process.stdout.write(
    `${secretPath} signs releases: keep it safe, and keep a copy. ${publicPath} goes on the boards.\n`,
  );
};

export const keygen: Command = {
  summary: "make a key pair for signing updates, or print a shared key",
  operands: [],
  flags: { pair: { value: "NAME", help: "write NAME.secret and NAME.pub" } },
  examples: ["keygen --pair fleet", "keygen > fleet.key"],
  run(_operands, values) {
    if (values.pair === undefined) process.stdout.write(generateSharedKey() + "\n");
    else writePair(required(values, "pair"));
  },
};

export const pack: Command = {
  summary: "make an update package from an application or an ESP32 image",
  operands: ["FILE"],
  flags: {
    version: { value: "N", help: "a whole number, higher than that of every earlier release (required)" },
    "key-file": { value: "FILE", help: "the .secret file from keygen, or a shared key (required)" },
    output: { value: "PACKAGE", short: "o", help: "where to write the package (required)" },
    board: { value: "NAME", help: "the only kind of board that may install it, such as ESP32" },
    ...BUILD_FLAGS,
    "with-modules": { help: "carry this version's client, updater and agent to the boards" },
  },
  examples: ["pack app.js --bundle --version 2 --key-file fleet.secret -o releases/app.pkg"],
  async run([entry], values) {
    required(values, "version");
    const version = wholeNumber(values, "version", 1, MAX_VERSION)!;
    const output = required(values, "output");
    const board = text(values, "board");
    if (board !== undefined && !isBoardName(board))
      throw usageError(`--board must be 1 to ${MAX_BOARD_NAME} ASCII characters`);
    const key = readKeyFile(required(values, "key-file"));
    if ([entry, required(values, "key-file")].some((path) => isSameFile(path, output))) {
      throw usageError(`${output} is an input, and would be lost`);
    }
    const withModules = Boolean(values["with-modules"]);
    const bytes = Buffer.from(await packBytes({ entry, version, key, board, withModules, ...buildOptionsOf(values) }));
    const made = unseal(bytes, output);
    compareWithOld(output, made, key);
    await publish(output, bytes);
    process.stdout.write(`${output}: version ${version}, ${made.size} bytes, for ${board ?? "any board"}\n`);
  },
};

export const inspect: Command = {
  summary: "show what a package holds, and check it",
  operands: ["PACKAGE"],
  flags: { "key-file": { value: "FILE", help: "fail unless boards with this key would take it" } },
  examples: ["inspect releases/app.pkg --key-file fleet.pub"],
  run([path], values) {
    const key = values["key-file"] === undefined ? undefined : readKeyFile(required(values, "key-file"));
    const found = readPackage(path);
    const hasModules = found.contents.toString("latin1", 0, CARRIER_MARK.length) === CARRIER_MARK;
    const facts = {
      kind: (KINDS[found.kind] ?? `unknown (${found.kind})`) + (hasModules ? ", with modules" : ""),
      version: found.version,
      size: `${found.size} bytes`,
      board: found.board ? quote(found.board) : "any",
      format: found.format,
      key: found.publicKey ?? "a shared key",
    };
    const show = (name: string, value: unknown): unknown => process.stdout.write(`${(name + ":").padEnd(9)}${value}\n`);
    Object.entries(facts).forEach(([name, value]) => show(name, value));
    const fault = KINDS[found.kind] ? faultOf(found, key) : "its kind is unknown";
    if (fault) throw new InputError(`${path}: ${fault}`);
    const unproven = found.publicKey
      ? "signed with the key above; --key-file checks that it is yours"
      : "its signature was not checked: give --key-file";
    show("check", `whole, and ${key ? `signed with ${text(values, "key-file")}` : unproven}`);
  },
};
