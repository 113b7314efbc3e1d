// The question before a roll-out: does this release confirm, and can it then be replaced?
import { demand } from "../../errors.js";
import { APPLICATION } from "../../update/package/header.js";
import type { Status } from "../../update/types.js";
import { isEncrypted, plainContentsOf, seal, unseal } from "../release/seal.js";

/** Time for a release to do whatever it does some minutes after it has booted. */
const SETTLE_SECONDS = 600;

export interface Verdict {
  confirmed: boolean;
  /** After a power cycle, its successor was installed and confirmed within an hour. */
  replaced: boolean;
  /** Why not, in the board's words. */
  error: string | null;
}

interface Subject {
  publish(release: Uint8Array): void;
  run(seconds: number): Promise<void>;
  runUntil(condition: () => unknown): Promise<void>;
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
  release: Buffer,
  nextKey: string,
  contentKeys: string[],
): Promise<Verdict> => {
  const found = unseal(release, "the release");
  const { kind, version } = found;
  demand(kind === APPLICATION, "release: firmware cannot be run in the simulation");
  demand(version > board.status().version, `release: the board has version ${board.status().version} already`);

  /** Resolves to why `bytes` were not confirmed, or to null. */
  const install = async (bytes: Uint8Array, wanted: number): Promise<string | null> => {
    const isIn = (status: Status): boolean => status.version === wanted && !status.trial;
    const isDecided = (status: Status): boolean => isIn(status) || (status.failed ?? 0) >= wanted;
    board.publish(bytes);
    // A time-out is one of the answers.
    await board.runUntil(() => isDecided(board.status())).catch(() => {});
    const status = board.status();
    return isIn(status) ? null : (status.safeMode ?? status.error ?? `version ${wanted} did not arrive within an hour`);
  };

  const error = await install(release, version);
  if (error) return { confirmed: false, replaced: false, error };
  board.setPower(false);
  board.setPower(true);
  await board.run(SETTLE_SECONDS);
  const contents = [undefined, ...contentKeys].map((contentKey) => plainContentsOf(found, contentKey)).find(Boolean);
  demand(contents, "release: give its content key to createBoard");
  const contentKey = isEncrypted(found) ? contentKeys.at(-1) : undefined;
  const nextError = await install(
    seal(contents, kind, { version: version + 1, key: nextKey, contentKey }),
    version + 1,
  );
  return { confirmed: true, replaced: !nextError, error: nextError };
};
