// `pack`.
import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { printable } from "../../../hal/node/text.js";
import { MAX_BOARD_NAME } from "../../update/package/header.js";
import { MAX_SLOT_SIZE } from "../../update/slots/layout.js";
import { InputError, MAX_VERSION } from "../input.js";
import type { Keys } from "../release/doubts.js";
import { readKeyFile } from "../release/keys.js";
import { type Contents, demandLaterVersion, isBoardName, makeContents } from "../release/pack.js";
import { isSameFile, publish, readPackage } from "../release/publish.js";
import { candidatesFor, give, highestVersion } from "../rollout/ledger.js";
import { demandNewNumber, highestVersionAround, highestVersionBeside, placeInRollout } from "../rollout/numbers.js";
import { changeLedger, demandOwnPlaces } from "../rollout/settle.js";
import { isEncrypted, isEncryptedFor, isMadeFor, type Package, seal, unseal } from "../release/seal.js";
import { type Command, required, text, usageError, wholeNumber } from "./command.js";
import { prepareMapOutput, writeMap } from "./map-output.js";
import { BUILD_FLAGS, buildOptionsOf, caution, optionalContentKey, optionalKey } from "./release-flags.js";
import { watch } from "./watch.js";

const KEY_FLAGS = ["key-file", "content-key-file", "next-key-file", "old-key-file", "old-content-key-file"];

/** Warns if boards that took the package at `path` will ignore `next`. */
const compareWithOld = (path: string, next: Package, { key, contentKey }: Keys): void => {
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
  const isOtherContentKey = isEncrypted(old) && contentKey && !isEncryptedFor(old, contentKey);
  if (!isMadeFor(old, key) || isOtherContentKey) {
    const which = isMadeFor(old, key) ? "content key" : "key";
    caution(
      `${path} was made with another ${which}, and boards will ignore this one unless a release has moved them to it`,
    );
  }
  if (isEncrypted(old) && !contentKey) caution(`${path} was encrypted, and anyone can read this one`);
};

/** `--version next` goes on from the package that it replaces. */
const demandSameKind = (path: string, kind: number): void => {
  if (existsSync(path) && readPackage(path).kind !== kind) {
    throw new InputError(`${path} is of another kind, whose versions count apart: give a number`);
  }
};

/** `highest` is that of the output's folder. A kept package has to outrank the releases that came after it, too. */
const nextVersion = (highest: number, entry: string, { kind, keptVersion }: Contents): number => {
  if (!keptVersion) return highest + 1;
  const known = Math.max(highest, highestVersionAround(entry, kind));
  if (known <= keptVersion)
    caution(`no version after ${keptVersion} is known here; boards that have had one need a higher --version`);
  return Math.max(known, keptVersion) + 1;
};

/** Seals the package. It gets a function for the highest version so far. */
type Maker = (highest: () => number) => Package;

/** In a roll-out's folder the package is given to its place, so that no board is left with an older one. */
const writePackage = async (
  path: string,
  { kind, board }: Pick<Package, "kind" | "board">,
  make: Maker,
  isForced: boolean,
): Promise<Package> => {
  const inRollout = placeInRollout(path, board);
  if (!inRollout) {
    const made = make(() => (existsSync(path) ? highestVersionBeside(path, kind) : 0));
    await publish(path, made.bytes);
    return made;
  }
  return changeLedger(inRollout.site, caution, (survey) => {
    const { ledger, releaseOf } = survey;
    demandOwnPlaces(survey, [inRollout.place]);
    const made = make(() => highestVersion(ledger, kind));
    const release = releaseOf(made);
    demandNewNumber(ledger, release, isForced, caution);
    give(ledger, release, [inRollout.place], Date.now());
    if (candidatesFor(ledger, inRollout.place)[0] !== release)
      caution(`${path} keeps a later package, until that is cancelled`);
    return made;
  });
};

export const pack: Command = {
  summary: "make an update package from an application or an ESP32 image, or issue a kept one again",
  operands: ["FILE"],
  flags: {
    version: { value: "N", help: "a whole number above that of every earlier release, or next (required)" },
    "key-file": { value: "FILE", help: "the .secret file from keygen, or a shared key (required)" },
    output: { value: "PACKAGE", short: "o", help: "where to write the package (required)" },
    "content-key-file": { value: "FILE", help: "encrypt the package with this key from keygen" },
    "next-key-file": { value: "FILE", help: "fail unless the release moves boards to exactly this key" },
    board: { value: "NAME", help: "the only kind of board that may install it, such as ESP32" },
    ...BUILD_FLAGS,
    "with-modules": { help: "carry this version's client, updater and agent to the boards" },
    "slot-size": { value: "BYTES", help: "the smallest slot that a board has (65536)" },
    "source-map": { value: "PATH", help: "write a source map to this file, or into this folder if it ends in /" },
    "old-key-file": { value: "FILE", help: "the key that a kept package was made with, if that has changed" },
    "old-content-key-file": { value: "FILE", help: "the same for its content key" },
    watch: { help: "pack again at each save, with the next version" },
  },
  examples: [
    "pack app.js --bundle --version next --key-file fleet.secret -o releases/app.pkg --source-map maps/",
    "pack kept/app-6.pkg --version next --key-file fleet.secret -o releases/app.pkg",
  ],
  async run([entry], values) {
    let givenVersion =
      required(values, "version") === "next" ? undefined : wholeNumber(values, "version", 1, MAX_VERSION);
    const output = required(values, "output");
    const board = text(values, "board");
    if (board !== undefined && !isBoardName(board))
      throw usageError(`--board must be 1 to ${MAX_BOARD_NAME} ASCII characters`);
    const keys = {
      key: readKeyFile(required(values, "key-file")),
      contentKey: optionalContentKey(values),
      nextKey: optionalKey(values, "next-key-file"),
    };
    const mapPath = values["source-map"] === undefined ? undefined : required(values, "source-map");
    const inputs = [entry, ...KEY_FLAGS.flatMap((flag) => text(values, flag) ?? [])];
    for (const written of mapPath ? [output, mapPath] : [output]) {
      if (inputs.some((path) => isSameFile(path, written)))
        throw usageError(`${written} is an input, and would be lost`);
    }
    if (mapPath && (resolve(mapPath) === resolve(output) || isSameFile(mapPath, output)))
      throw usageError("the map would replace the package");
    const slotSize = wholeNumber(values, "slot-size", 1, MAX_SLOT_SIZE);
    const options = {
      entry,
      board,
      slotSize,
      withModules: Boolean(values["with-modules"]),
      wantsMap: mapPath !== undefined,
      oldKey: optionalKey(values, "old-key-file"),
      oldContentKey: optionalContentKey(values, "old-content-key-file"),
      ...keys,
      ...buildOptionsOf(values),
    };
    let lastContents: Buffer | undefined;
    // The package may be deleted while it is watched, and its number must not come again.
    let lastVersion = 0;

    const packOnce = async (onRead?: (path: string) => void): Promise<void> => {
      onRead?.(entry);
      const built = await makeContents({ ...options, onRead });
      const { kind, contents, keptVersion } = built;
      if (mapPath) prepareMapOutput(mapPath);
      // A save that changes nothing is no reason to restart every board. It may still have moved lines.
      if (lastContents?.equals(contents))
        return void (mapPath && (await writeMap(mapPath, output, built, lastVersion)));
      const make: Maker = (highest) => {
        if (givenVersion === undefined) demandSameKind(output, kind);
        const version = givenVersion ?? nextVersion(Math.max(highest(), lastVersion), entry, built);
        if (version > MAX_VERSION) throw new InputError(`${output} has had the highest version that there is`);
        demandLaterVersion(built, version);
        const sealed = unseal(seal(contents, kind, { version, board: built.board, ...keys }), output);
        compareWithOld(output, sealed, keys);
        return sealed;
      };
      const made = await writePackage(output, { kind, board: built.board ?? "" }, make, Boolean(values.force));
      [lastContents, lastVersion, givenVersion] = [contents, made.version, undefined];
      const facts = [
        `version ${made.version}`,
        `${made.size} bytes`,
        `for ${printable(built.board ?? "any board")}`,
        ...(isEncrypted(made) ? ["encrypted"] : []),
        ...(keptVersion ? [`with the contents of version ${keptVersion}`] : []),
      ];
      const mapFile = mapPath && (await writeMap(mapPath, output, built, made.version));
      process.stdout.write(`${output}: ${facts.join(", ")}\n${mapFile ? `${mapFile}: its source map\n` : ""}`);
    };
    await (values.watch ? watch(packOnce) : packOnce());
  },
};
