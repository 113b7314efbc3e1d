// Makes update packages.
import { demand, demandCount } from "../../errors.js";
import { chipIdOf, IMAGE_HEADER_SIZE } from "../../update/firmware/image.js";
import { APPLICATION, FIRMWARE, MAX_BOARD_NAME } from "../../update/package/header.js";
import { DEFAULT_SLOT_SIZE, MAX_SLOT_SIZE } from "../../update/slots/layout.js";
import { demandWithin, InputError, LIMITS, MAX_VERSION, readBytes } from "../input.js";
import { readCarriedModules } from "../paths.js";
import { buildsOf, encodeMap } from "../trace/map-file.js";
import { type BuildOptions, type Draft, draftApplication } from "./application.js";
import { doubtAboutChip, findForeignModules } from "./board-fit.js";
import { carryWithin } from "./carry.js";
import { AGENT_RESERVE, doubtsAbout, type Keys } from "./doubts.js";
import { type Remark, reportFindings } from "./findings.js";
import { doubtAboutVersion, isFirmware } from "./firmware.js";
import { parseContentKey, parseKey } from "./keys.js";
import { contentsOfKept, doubtsAboutKept, isPackage } from "./reissue.js";
import { seal, unseal } from "./seal.js";

export interface PackOptions extends BuildOptions {
  /** The path of an application's entry file, of an ESP32 image, or of a kept package that is to be issued again. */
  entry?: string;
  /** In place of `entry`: the contents of one. */
  source?: string | Uint8Array;
  /** A whole number, higher than that of every earlier release. */
  version: number;
  /** The text of a .secret file, or a shared key. */
  key: string;
  /** 64 hex digits, with which a key pair's package is encrypted. */
  contentKey?: string;
  /** The key that the release moves boards to. It is refused unless it names exactly that. */
  nextKey?: string;
  /** The only `process.env.BOARD` that may install it. */
  board?: string;
  /** Carries this version's client, updater and agent to the boards. */
  withModules?: boolean;
  /** The smallest slot that a board has, 65536 by default. */
  slotSize?: number;
  /** The keys that a kept package was made with, if they have changed since. The public half of a pair will do. */
  oldKey?: string;
  oldContentKey?: string;
  /** Gets the application's source map, as JSON. */
  sourceMap?: (json: string) => void;
}

/** @internal */
export interface Contents {
  kind: number;
  contents: Buffer;
  board?: string;
  /** Set for an application that has been built. */
  draft?: Draft;
  /** Set if they come from a kept package. */
  keptVersion?: number;
}

type ContentsOptions = Omit<PackOptions, "version" | "sourceMap"> & Keys & { wantsMap: boolean };

export const isBoardName = (board: string): boolean => /^[ -~]+$/.test(board) && board.length <= MAX_BOARD_NAME;

const about = (name: string, doubts: Remark[]): Remark[] =>
  doubts.map((doubt) => ({ ...doubt, message: `${name} ${doubt.message}` }));

const noClient = (slotSize: number, isRequired: boolean): string =>
  `does not carry the client, so as to fit a slot of ${slotSize}: the updater ` +
  `${isRequired ? 'and any require("TFTP") of yours use' : "uses"} the one that each board has; if all slots are larger, give --slot-size`;

const reissue = (input: Buffer, name: string, options: ContentsOptions): Contents => {
  const { bundle, minify, external, withModules, wantsMap, slotSize = DEFAULT_SLOT_SIZE } = options;
  if (bundle || minify || external || withModules)
    throw new InputError(`${name} is a package, and is issued again as it is: it cannot be built, or given modules`);
  if (wantsMap) throw new InputError(`${name} is a package, and the map from its first packing still fits`);
  const kept = unseal(input, name);
  const contents = contentsOfKept(kept, name, options);
  if (kept.kind !== APPLICATION && options.nextKey)
    throw new InputError(`${name} is firmware, and only an application can name the next key`);
  const doubts = kept.kind === APPLICATION ? doubtsAboutKept(contents, slotSize, options) : [];
  reportFindings(about(name, doubts), options.warn);
  return { kind: kept.kind, contents, board: options.board ?? (kept.board || undefined), keptVersion: kept.version };
};

/**
 * What a package will hold.
 * @internal
 */
export const makeContents = async (options: ContentsOptions): Promise<Contents> => {
  const { entry, source, board, warn, slotSize = DEFAULT_SLOT_SIZE } = options;
  const name = entry ?? "source";
  const input = entry === undefined ? Buffer.from(source!) : readBytes(entry, LIMITS.firmware);

  if (isPackage(input)) return reissue(input, name, options);
  if (options.oldKey || options.oldContentKey) throw new InputError(`${name} is no package, and so has no old key`);
  if (isFirmware(input, name)) {
    if (options.withModules) throw new InputError(`${name} is firmware, and only an application can carry modules`);
    if (options.nextKey) throw new InputError(`${name} is firmware, and only an application can name the next key`);
    if (options.wantsMap) throw new InputError(`${name} is firmware, and only an application has a source map`);
    const chipId = chipIdOf(input.toString("latin1", 0, IMAGE_HEADER_SIZE));
    for (const doubt of [doubtAboutChip(chipId, board), doubtAboutVersion(input)])
      if (doubt) warn?.(`${name} ${doubt}`);
    return { kind: FIRMWARE, contents: input, board };
  }
  demandWithin(name, input.length, LIMITS.application);
  const draft = await draftApplication(input, name, options, (program) => findForeignModules(program, board));
  const carrier = options.withModules
    ? carryWithin(slotSize - AGENT_RESERVE, draft.bytes, readCarriedModules(), draft.mayRequire)
    : undefined;
  const contents = carrier?.contents ?? draft.bytes;
  // What a file that is missing from the bundle would have said cannot be known.
  const doubts = draft.isAllRead || options.force ? doubtsAbout(draft, contents.length, slotSize, options) : [];
  if (carrier && !carrier.hasClient)
    doubts.push({ message: noClient(slotSize, draft.mayRequire("TFTP")), fatal: false });
  reportFindings([...draft.findings, ...about(name, doubts)], warn);
  return { kind: APPLICATION, contents, board, draft };
};

/** @internal */
export const sourceMapOf = ({ contents, draft }: Contents, version: number, sourceRoot?: string): string =>
  encodeMap(draft!.marks(), { version, builds: buildsOf(contents), code: draft!.bytes.toString("latin1") }, sourceRoot);

/** @internal */
export const demandLaterVersion = ({ keptVersion = 0 }: Contents, version: number): void => {
  if (version <= keptVersion)
    throw new InputError(
      `the kept package has version ${keptVersion}, and boards take it again only under a higher one`,
    );
};

/** Resolves to the package. It rejects with a message that has a line for each mistake. */
export const pack = async (options: PackOptions): Promise<Uint8Array> => {
  const { entry, source, version, board, sourceMap } = options;
  demand(sourceMap === undefined || typeof sourceMap === "function", "sourceMap: give a function");
  demand((entry === undefined) !== (source === undefined), "options: give either entry or source");
  demand(entry !== undefined || !options.bundle, "options: bundle needs entry");
  demandCount("version", version, 1, MAX_VERSION);
  demandCount("slotSize", options.slotSize ?? DEFAULT_SLOT_SIZE, 1, MAX_SLOT_SIZE);
  demand(typeof options.key === "string", "key: give the text of a .secret file, or a shared key");
  demand(board === undefined || isBoardName(board), `board: give 1 to ${MAX_BOARD_NAME} ASCII characters`);
  const optional = (
    name: "contentKey" | "nextKey" | "oldKey" | "oldContentKey",
    parse = parseKey,
  ): string | undefined => (options[name] === undefined ? undefined : parse(String(options[name]), name));
  const keys = {
    key: parseKey(options.key, "key"),
    contentKey: optional("contentKey", parseContentKey),
    nextKey: optional("nextKey"),
    oldKey: optional("oldKey"),
    oldContentKey: optional("oldContentKey", parseContentKey),
  };
  const made = await makeContents({ ...options, ...keys, wantsMap: !!sourceMap });
  demandLaterVersion(made, version);
  sourceMap?.(sourceMapOf(made, version));
  return seal(made.contents, made.kind, { version, board: made.board, ...keys });
};
