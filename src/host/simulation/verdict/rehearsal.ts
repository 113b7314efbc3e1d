// The question before a roll-out: does this release confirm, and can it then be replaced?
import { demand } from "../../../errors.js";
import { APPLICATION } from "../../../update/package/header.js";
import type { Status } from "../../../update/types.js";
import { isEncrypted, plainContentsOf, seal, unseal } from "../../release/seal.js";
import type { Usage } from "../hardware.js";
import { fuller, type Witness } from "./witness.js";

/** Time for a release to do whatever it does some minutes after it has booted. */
const SETTLE_SECONDS = 600;
const TIME_OUT_SECONDS = 3600;

/** `blocks` and `warnings` are not enumerable, so that a test can compare the other three as a whole. */
export interface Verdict {
  confirmed: boolean;
  /** After a power cycle, its successor was installed and confirmed within an hour. */
  replaced: boolean;
  /** Why not. */
  error: string | null;
  /** The most variable blocks that the release was seen to keep. A board needs at least as many. */
  readonly blocks: number;
  /** What did not fail the rehearsal, and may fail on a board. */
  readonly warnings: string[];
}

interface Subject {
  publish(release: Uint8Array): void;
  /** Lets that much time pass, or less if `isDone`. */
  runFor(seconds: number, isDone?: () => boolean): Promise<unknown>;
  status(): Status;
  setPower(isOn: boolean): void;
}

/**
 * The successor is the same application with the next version, signed with `nextKey`. `contentKeys` are all that
 * the board has had, and an encrypted release's successor is encrypted with the last.
 * @internal
 */
export const rehearse = async (
  board: Subject,
  witness: Witness,
  release: Buffer,
  nextKey: string,
  contentKeys: string[],
): Promise<Verdict> => {
  const found = unseal(release, "the release");
  const { kind, version } = found;
  demand(kind === APPLICATION, "release: firmware cannot be run in the simulation");
  demand(version > board.status().version, `release: the board has version ${board.status().version} already`);

  let peak: Usage | undefined;

  /** Memory counts only while the release runs, and not the application before it. */
  const look = (isDue?: boolean): Status => {
    const status = board.status();
    const usage = witness.takePeak(isDue);
    if (status.version >= version) peak = fuller(peak, usage);
    return status;
  };

  const shortage = (): string | undefined =>
    peak && peak.kept > peak.room
      ? `version ${version} is out of memory: it keeps at least ${peak.kept} variable blocks, and has room for ${peak.room}`
      : undefined;

  /** Resolves to why `bytes` were not confirmed, in the board's words, or to null. */
  const install = async (bytes: Uint8Array, wanted: number): Promise<string | null> => {
    const isIn = (status: Status): boolean => status.version === wanted && !status.trial;
    const isDecided = (status: Status): boolean => isIn(status) || (status.failed ?? 0) >= wanted;
    board.publish(bytes);
    await board.runFor(TIME_OUT_SECONDS, () => isDecided(look()));
    const status = look(true);
    return isIn(status) ? null : (status.safeMode ?? status.error ?? `version ${wanted} did not arrive within an hour`);
  };

  const verdictOf = (confirmed: boolean, fault: string | null): Verdict => {
    const error = shortage() ?? (fault && witness.explain(fault));
    const details = { blocks: { value: peak?.kept ?? 0 }, warnings: { value: witness.warnings(fault, error) } };
    return Object.defineProperties({ confirmed, replaced: !error, error }, details) as Verdict;
  };

  const fault = await install(release, version);
  if (fault || shortage()) return verdictOf(false, fault);
  board.setPower(false);
  board.setPower(true);
  await board.runFor(SETTLE_SECONDS);
  look(true);
  const contents = [undefined, ...contentKeys].map((contentKey) => plainContentsOf(found, contentKey)).find(Boolean);
  demand(contents, "release: give its content key to createBoard");
  const contentKey = isEncrypted(found) ? contentKeys.at(-1) : undefined;
  const successor = seal(contents, kind, { version: version + 1, key: nextKey, contentKey });
  return verdictOf(true, await install(successor, version + 1));
};
