// What is checked of a package's first block, by a look and by a fetch. Nothing here writes.
import { createDecrypt } from "#system";
import type { Binary, Sha256 } from "../../../hal/hal.js";
import { demand, EBUSY, EINVAL, failure } from "../../errors.js";
import { firmwareInstaller } from "../firmware/installer.js";
import { keyIdOf } from "../package/cipher.js";
import { APPLICATION, EBADMSG, ENCRYPTED_FORMAT, FIRMWARE, HEADER_SIZE } from "../package/header.js";
import { isForKey, isSigned, KEY_ID_SIZE, readHeader } from "../package/header.js";
import type { Installer, Job } from "../package/job.js";
import { isKey, isPublicKey, isSharedKey, KEY_FAULT } from "../package/key.js";
import { device } from "../slots/core.js";
import { runningImage } from "../slots/device.js";
import type { Credentials, FetchResult } from "../types.js";
import { applicationInstaller } from "./application.js";

export const demandReady = (options: Credentials): void => {
  demand(options && isKey(options.key), KEY_FAULT);
  if (!device.label) throw failure("there are no slots: call setup() first", EINVAL);
};

export const installerFor = (job: Job): Installer =>
  job.header.kind === FIRMWARE ? firmwareInstaller() : applicationInstaller();

/** Throws unless the package that begins with `start` is for this key, and for one of `boards`. */
export const vet = (options: Credentials, boards: unknown[], start: Binary, sha256: Sha256): Job => {
  const contentKey = options.contentKey;
  // These come first, while little else is in memory: they are the deepest moments of a look.
  const fitsKey = isForKey(sha256, options.key, start);
  const hasKeyId = isSharedKey(contentKey) && start.substr(HEADER_SIZE, KEY_ID_SIZE) === keyIdOf(sha256, contentKey!);
  const header = readHeader(start);
  const running = runningImage(device);
  // A release that has moved the board to a new key finds itself on the server, signed with the old one.
  // It is no newer than what runs, so nothing of it will be used.
  const isRunning =
    running && header.kind === APPLICATION && header.version === running.version && header.size === running.size;
  if (!isRunning && !fitsKey) {
    const isSameKind = isSigned(header) === isPublicKey(options.key);
    const cause = isSameKind ? "forged, damaged or made with another key" : "made with another kind of key";
    throw failure("bad package signature: it is " + cause, EBADMSG);
  }
  if (header.board && !boards.includes(header.board)) {
    throw failure(`the package is for board ${JSON.stringify(header.board)}, not ${boards[0]}`, EBADMSG);
  }
  if (header.kind !== APPLICATION && header.kind !== FIRMWARE) {
    throw failure(`package kind ${header.kind} is unknown to this updater`, EBADMSG);
  }
  return { sha256, header, start, contentKey, fitsKey, fitsContentKey: hasKeyId && header.format === ENCRYPTED_FORMAT };
};

/**
 * Returns the result for a package that is no newer, and nothing for one to install. During a trial that is an error
 * with its `version`: the other slot holds the fallback, and a reboot for new firmware would fail the trial.
 */
export const judge = (job: Job): FetchResult | undefined => {
  const result = installerFor(job).judge(job);
  if (result) return result;
  if (job.header.format === ENCRYPTED_FORMAT && !(job.fitsContentKey && createDecrypt())) {
    const cause = !createDecrypt()
      ? "this build has no AES"
      : job.contentKey
        ? "for another content key"
        : "there is no content key";
    throw failure("the package is encrypted, and " + cause, EBADMSG);
  }
  const version = job.header.version;
  if (device.onTrial) throw Object.assign(failure("an update is on trial: call confirm() first", EBUSY), { version });
};
