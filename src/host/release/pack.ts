// Makes update packages.
import { demand, demandCount } from "../../errors.js";
import { chipIdOf, IMAGE_HEADER_SIZE } from "../../update/firmware/image.js";
import { APPLICATION, FIRMWARE, MAX_BOARD_NAME } from "../../update/package/header.js";
import { DEFAULT_SLOT_SIZE, MAX_SLOT_SIZE } from "../../update/slots/layout.js";
import { demandWithin, InputError, LIMITS, MAX_VERSION, readBytes } from "../input.js";
import { readCarriedModules } from "../paths.js";
import { type BuildOptions, draftApplication } from "./application.js";
import { doubtAboutChip, findForeignModules } from "./board-fit.js";
import { carryWithin } from "./carry.js";
import { AGENT_RESERVE, doubtsAbout, type Keys } from "./doubts.js";
import { reportFindings } from "./findings.js";
import { doubtAboutVersion, isFirmware } from "./firmware.js";
import { parseContentKey, parseKey } from "./keys.js";
import { seal } from "./seal.js";

export interface PackOptions extends BuildOptions {
  /** The path of an application's entry file, or of an ESP32 image. */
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
}

export const isBoardName = (board: string): boolean => /^[ -~]+$/.test(board) && board.length <= MAX_BOARD_NAME;

const noClient = (slotSize: number, isRequired: boolean): string =>
  `does not carry the client, so as to fit a slot of ${slotSize}: the updater ` +
  `${isRequired ? 'and any require("TFTP") of yours use' : "uses"} the one that each board has; if all slots are larger, give --slot-size`;

/**
 * What a package will hold, and of which kind that is.
 * @internal
 */
export const makeContents = async (
  options: Omit<PackOptions, "version"> & Keys,
): Promise<{ kind: number; contents: Buffer }> => {
  const { entry, source, board, warn, slotSize = DEFAULT_SLOT_SIZE } = options;
  const name = entry ?? "source";
  const input = entry === undefined ? Buffer.from(source!) : readBytes(entry, LIMITS.firmware);

  if (isFirmware(input, name)) {
    if (options.withModules) throw new InputError(`${name} is firmware, and only an application can carry modules`);
    if (options.nextKey) throw new InputError(`${name} is firmware, and only an application can name the next key`);
    const chipId = chipIdOf(input.toString("latin1", 0, IMAGE_HEADER_SIZE));
    for (const doubt of [doubtAboutChip(chipId, board), doubtAboutVersion(input)])
      if (doubt) warn?.(`${name} ${doubt}`);
    return { kind: FIRMWARE, contents: input };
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
  reportFindings(
    [...draft.findings, ...doubts.map((doubt) => ({ ...doubt, message: `${name} ${doubt.message}` }))],
    warn,
  );
  return { kind: APPLICATION, contents };
};

/** Resolves to the package. It rejects with a message that has a line for each mistake. */
export const pack = async (options: PackOptions): Promise<Uint8Array> => {
  const { entry, source, version, board } = options;
  demand((entry === undefined) !== (source === undefined), "options: give either entry or source");
  demand(entry !== undefined || !options.bundle, "options: bundle needs entry");
  demandCount("version", version, 1, MAX_VERSION);
  demandCount("slotSize", options.slotSize ?? DEFAULT_SLOT_SIZE, 1, MAX_SLOT_SIZE);
  demand(typeof options.key === "string", "key: give the text of a .secret file, or a shared key");
  demand(board === undefined || isBoardName(board), `board: give 1 to ${MAX_BOARD_NAME} ASCII characters`);
  const keys = {
    key: parseKey(options.key, "key"),
    contentKey:
      options.contentKey === undefined ? undefined : parseContentKey(String(options.contentKey), "contentKey"),
    nextKey: options.nextKey === undefined ? undefined : parseKey(String(options.nextKey), "nextKey"),
  };
  const { kind, contents } = await makeContents({ ...options, ...keys });
  return seal(contents, kind, { version, board, ...keys });
};
