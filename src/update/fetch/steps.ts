// The steps of a fetch, in order. A package comes in up to three transfers, because a board has too little
// memory to judge a header and rewrite its state with one open. If it changes in between, a check fails.
import { createDecrypt, createSha256, hasLargeStack, missingBlocks } from "#system";
import { TFTP_HEADER_SIZE, TFTPC_RETRIES_EXHAUSTED } from "../../constants.js";
import { EBUSY, ENOMEM, failure } from "../../errors.js";
import type { ClientOptions } from "../../types.js";
import { revive } from "../beat.js";
import { cipherKeyOf, createDecrypter } from "../package/cipher.js";
import { contentsOffset, EBADMSG, ENCRYPTED_FORMAT, headerSize, isSigned } from "../package/header.js";
import { LONG_HEADER_SIZE } from "../package/header.js";
import { isPublicKey } from "../package/key.js";
import { device } from "../slots/core.js";
import type { Download } from "./download.js";
import { ROOM_FOR_FETCH, ROOM_FOR_LARGE_BLOCKS, ROOM_FOR_SIGNED_FETCH, roomForClient } from "./room.js";
import { begin, end, inSlices, isFetching, type Run, type Step, transfer } from "./run.js";
import { createSignatureCheck, type SignatureCheck } from "./signature.js";
import { demandReady, installerFor, judge, vet } from "./vet.js";

/** With its headers, such a block fits one frame even inside most tunnels. The second is whole AES blocks. */
const LARGE_BLOCK = 1428;
const LARGE_ENCRYPTED_BLOCK = 1424;

/** Only a release that carries modules, and no client, can meet an older one. */
const roomForStoredClient = (): number =>
  device.usesStoredClient ? roomForClient((device.board.storage.read("TFTP") || "").length) : 0;

export const roomToFetch = (key: string): number =>
  (isPublicKey(key) ? ROOM_FOR_SIGNED_FETCH : ROOM_FOR_FETCH) + roomForStoredClient();

export const demandBlocks = (needed: number): void => {
  const missing = missingBlocks(needed);
  if (missing) throw failure(`too little memory; free ${missing} more variable blocks`, ENOMEM);
};

const oneByOne = (): Partial<ClientOptions> => ({ windowSize: 1, progress: undefined });

/** What the latest transfer brought. Throws if it failed. */
const takeDownload = (run: Run): Download => {
  const download = run.download!;
  run.download = undefined;
  if (run.error) throw run.error;
  return download;
};

/**
 * Even a fetch that finds nothing new needs the memory for an update. So an application that confirms after one can be
 * replaced.
 */
export const startFetch = (run: Run): void => {
  // An application that has cleared every timer may have left a fetch without its end.
  revive();
  if (isFetching()) throw failure("busy with another fetch; wait for it", EBUSY);
  demandReady(run.options);
  demandBlocks(roomToFetch(run.options.key));
  begin(run, askForStart);
};

const askForStart: Step = (run) => transfer(run, { from: 0, to: LONG_HEADER_SIZE, options: oneByOne() }, vetHeader);

const vetHeader: Step = (run) => {
  const download = takeDownload(run);
  const job = vet(run.options, [run.options.board || device.board.name], download.kept, createSha256());
  const wholeSize = contentsOffset(job.header) + job.header.size;
  if (download.size && download.size !== wholeSize) {
    throw failure(`the package has ${download.size} bytes, not ${wholeSize}`, EBADMSG);
  }
  const result = judge(job);
  if (result) return end(run, undefined, result);
  job.forAgent = run.forAgent;
  run.job = job;
  inSlices(run, undefined, isSigned(job.header) ? askForSignature : makeRoom);
};

const askForSignature: Step = (run) => {
  const header = run.job!.header;
  const take = createSignatureCheck(run);
  transfer(run, { from: headerSize(header), to: contentsOffset(header), options: oneByOne(), take }, vetSignature);
};

const vetSignature: Step = (run) => {
  (takeDownload(run).take as SignatureCheck)();
  inSlices(run, undefined, makeRoom);
};

/** Nothing in flash is given up before this. */
const makeRoom: Step = (run) => {
  const job = run.job!;
  const isEncrypted = job.header.format === ENCRYPTED_FORMAT;
  const mayBeLarge = hasLargeStack() && !run.options.buffer && !run.options.plain;
  const isLarge = mayBeLarge && !missingBlocks(ROOM_FOR_LARGE_BLOCKS + roomForStoredClient());
  run.write = installerFor(job).prepare(job);
  if (isEncrypted) {
    run.write = createDecrypter(
      createDecrypt()!,
      cipherKeyOf(job.sha256, job.contentKey!),
      job.header.digest,
      run.write,
    );
  }
  const length = TFTP_HEADER_SIZE + (isEncrypted ? LARGE_ENCRYPTED_BLOCK : LARGE_BLOCK);
  askForContents(run, isLarge ? { buffer: new Uint8Array(length) } : undefined);
};

const askForContents = (run: Run, options?: Partial<ClientOptions>): void => {
  const header = run.job!.header;
  const from = contentsOffset(header);
  transfer(run, { from, to: from + header.size, options, take: run.write, endsPackage: true }, vetContents);
};

const vetContents: Step = (run) => {
  const error = run.error;
  const download = run.download!;
  // A link that has carried the header, and now carries nothing, may drop long datagrams.
  const mayBeTooLong = error && (error.code === TFTPC_RETRIES_EXHAUSTED || error.message.includes("remote error"));
  if (mayBeTooLong && download.options && download.reached <= download.from) return askForContents(run);
  run.write = undefined;
  if (takeDownload(run).reached !== download.to) {
    throw failure(`the package is ${download.reached < download.to ? "cut short" : "too long"}`, EBADMSG);
  }
  inSlices(run, installerFor(run.job!).verify(run.job!), activate);
};

const activate: Step = (run) => end(run, undefined, installerFor(run.job!).activate(run.job!));
