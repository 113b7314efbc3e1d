// What a board's last report says about a release.
import { FIRMWARE } from "../../update/package/header.js";
import type { Thrown } from "../../update/types.js";
import type { StoredReport } from "../server/reports.js";
import { versionNamedIn } from "../trace/fault.js";
import { isAsBefore } from "./habits.js";
import type { Release } from "./ledger.js";

export interface Progress {
  stage: "has it" | "trying it" | "failed" | "silent";
  /** What is wrong with the board. A silent one has it too, if the report may be about an earlier release. */
  trouble?: string;
  /** What the board itself says of that. It is raw text from the wire. */
  words?: string | null;
}

/** A download that has failed for such a reason is tried again. */
const PASSING_FAULT = /timed out|remote error|cannot join|abandoned|memory|busy/;
/** How a board speaks of a package that it will not take. Such words name no version. */
const REFUSAL = /\bpackage\b|ESP32 image|factory image|\bslot\b/;

const failed = (trouble: string, words: string | null): Progress => ({ stage: "failed", trouble, words });

export const runs = ({ kind, version }: Release, report: StoredReport): boolean =>
  version === (kind === FIRMWARE ? report.firmware : report.version);

/** Whether the report shows that the board has fetched a package of that number. */
export const hasMet = (release: Release, report: StoredReport): boolean => {
  const { stagedFirmware, staged, failed: highestFailed, error } = report;
  const others = release.kind === FIRMWARE ? [stagedFirmware] : [staged, highestFailed, versionNamedIn(error)];
  return runs(release, report) || others.includes(release.version);
};

/** `before` is what the board was throwing before it had the release. */
export const progressOf = ({ kind, version, givenAt }: Release, report?: StoredReport, before?: Thrown): Progress => {
  if (!report) return { stage: "silent" };
  const { error, safeMode, thrown } = report;
  const isFirmware = kind === FIRMWARE;
  const [running, staged] = isFirmware ? [report.firmware, report.stagedFirmware] : [report.version, report.staged];
  // Firmware has no trial to fail.
  const highestFailed = isFirmware ? 0 : (report.failed ?? 0);
  const namedVersion = versionNamedIn(error);
  const wasNotInstalled = namedVersion === version && error!.includes("was not installed");

  if (running === version && safeMode !== null) return failed("is in safe mode", safeMode);
  if (highestFailed === version) return failed("has failed it, or gone back", error);
  if (staged === version || (running === version && report.trial && !isFirmware)) return { stage: "trying it" };
  if (Math.max(running, highestFailed) > version) {
    return failed(`has had version ${Math.max(running, highestFailed)}, and takes nothing older`, safeMode ?? error);
  }
  // It was confirmed, and has been in safe mode or was damaged since.
  if (namedVersion === version && !isFirmware && !wasNotInstalled) return failed("has had a fault with it", error);
  if (running === version && thrown && !isAsBefore(thrown, before))
    return failed(`has thrown ${thrown.count === 1 ? "once" : `${thrown.count} times`}`, thrown.last);
  if (running === version) return { stage: "has it" };
  if (wasNotInstalled && !PASSING_FAULT.test(error!)) return failed("refuses it", error);

  // This release may be the very fix that such a board is waiting for.
  if (error !== null && !namedVersion && REFUSAL.test(error) && !PASSING_FAULT.test(error)) {
    const isSince = Date.parse(report.lastSeen) > givenAt;
    return isSince ? failed("refuses it", error) : { stage: "silent", trouble: "was refusing a package", words: error };
  }
  if (safeMode !== null)
    return { stage: "silent", trouble: `is in safe mode on version ${report.version}`, words: safeMode };
  return { stage: "silent" };
};
