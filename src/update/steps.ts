// The steps of a fetch, in order. A package comes in up to three transfers, because a board has too little
// memory to judge a header and rewrite its state with one open. If it changes in between, a check fails.
import { TFTP_HEADER_SIZE, TFTPC_RETRIES_EXHAUSTED } from "../constants.js";
import { EBUSY, failure } from "../errors.js";
import type { FlashWriter } from "../store/flash-writer.js";
import type { ClientOptions, TftpError } from "../types.js";
import { activate, judge, prepare } from "./application.js";
import type { Device } from "./device.js";
import type { Download, Part } from "./download.js";
import { IMAGE_HEADER_SIZE } from "./image.js";
import { isPublicKey } from "./key.js";
import { contentsOffset, EBADMSG, FIRMWARE, HEADER_SIZE, KEY_PAIR_FORMAT } from "./package.js";
import type { checkSignature, SignatureCheck } from "./signature.js";
import type { FetchResult, Installer, Job } from "./target.js";
import { type Credentials, demandReady, vet } from "./vet.js";

/** With its headers, such a block fits one frame even inside most tunnels. */
const LARGE_BLOCK = 1428;

// In variable blocks.
/** Beside these steps: the client, a buffer for large blocks, and the copies of one. */
const ROOM_FOR_LARGE_BLOCKS = 1300;
/** What the writer and the verifier take while they exist, and the verifier besides while it works. */
const ROOM_FOR_WRITER = 100;
const ROOM_FOR_VERIFIER = 280;
const ROOM_FOR_VERIFYING = 100;

export interface FetchOptions extends ClientOptions, Credentials {
  file: string;
}

/** A job, and what its steps hand on to each other. */
export interface Fetch extends Job {
  options: FetchOptions;
  /** How many variable blocks are free, after a garbage collection. */
  freeBlocks(): number;
  /** The latest transfer, and why it failed. */
  download?: Download;
  error?: TftpError;
  signature?: SignatureCheck;
  write?: FlashWriter;
  /** A step that sets this is the last. */
  result?: FetchResult;
}

/**
 * It returns the part of the package that the next step needs, if any. A function that is written here and outlives
 * its step would keep all of them in memory. So only the last step, after which there is no transfer, is a promise.
 */
type Step = (fetch: Fetch, hasLargeStack: boolean) => Part | Promise<unknown> | void;

/** The module that has the steps. */
export interface Steps {
  demandIdleAndReady(device: Device, options: FetchOptions): void;
  take(step: number, fetch: Fetch): ReturnType<Step>;
}

export const demandIdleAndReady: Steps["demandIdleAndReady"] = (device, options) => {
  if (device.fetch && device.fetch.isAlive()) throw failure("busy with another fetch; wait for it", EBUSY);
  demandReady(device, options);
};

const installerFor = (fetch: Fetch): Installer =>
  fetch.header.kind === FIRMWARE ? (fetch.system.borrow("TFTPFirmware") as Installer) : { judge, prepare, activate };

/** What the latest transfer brought. Throws if it failed. */
const downloadOf = (fetch: Fetch): Download => {
  if (fetch.error) throw fetch.error;
  return fetch.download!;
};

const ONE_BY_ONE = { windowSize: 1, progress: undefined };

/**
 * Without the agent there is no safe mode to make room in. So there even a fetch that finds nothing new needs the
 * memory for an update, and an application that confirms after one can be replaced.
 */
const askForStart: Step = (fetch) => {
  const roomForUpdate = isPublicKey(fetch.options.key) ? ROOM_FOR_VERIFIER + ROOM_FOR_VERIFYING : ROOM_FOR_WRITER;
  const room = fetch.core.device.hasAgent ? 0 : roomForUpdate;
  return { from: 0, to: HEADER_SIZE + IMAGE_HEADER_SIZE, options: ONE_BY_ONE, room };
};

const vetHeader: Step = (fetch) => {
  const download = downloadOf(fetch);
  fetch.start = download.kept;
  fetch.header = vet(fetch.core.device, fetch.options, fetch.start, download.size, fetch.sha256);
  fetch.result = installerFor(fetch).judge(fetch);
};

const askForSignature: Step = (fetch) => {
  if (fetch.header.format !== KEY_PAIR_FORMAT) return;
  const module = fetch.system.borrow("TFTPSignature") as { checkSignature: typeof checkSignature };
  fetch.signature = module.checkSignature(fetch, fetch.options.key);
  const to = contentsOffset(fetch.header);
  return { from: HEADER_SIZE, to, options: ONE_BY_ONE, take: fetch.signature.add, room: ROOM_FOR_VERIFYING };
};

const demandValidSignature: Step = (fetch) => {
  downloadOf(fetch);
  if (fetch.header.format === KEY_PAIR_FORMAT) fetch.signature!.finish();
  fetch.signature = undefined;
  fetch.download = undefined;
};

const makeRoom: Step = (fetch) => {
  fetch.write = installerFor(fetch).prepare(fetch);
};

const contentsOf = (fetch: Fetch, options?: Partial<ClientOptions>): Part => {
  const from = contentsOffset(fetch.header);
  return { from, to: from + fetch.header.size, options, take: fetch.write, isTail: true };
};

const askForContents: Step = (fetch, hasLargeStack) => {
  const mayBeLarge = hasLargeStack && !fetch.options.buffer && !fetch.options.plain;
  const isLarge = mayBeLarge && fetch.freeBlocks() > ROOM_FOR_LARGE_BLOCKS;
  return contentsOf(fetch, isLarge ? { buffer: new Uint8Array(TFTP_HEADER_SIZE + LARGE_BLOCK) } : undefined);
};

/** A link that has carried the header, and now carries nothing, may drop long datagrams. */
const askAgainInSmallBlocks: Step = (fetch) => {
  const error = fetch.error;
  const download = fetch.download!;
  const mayBeTooLong = error && (error.code === TFTPC_RETRIES_EXHAUSTED || error.message.includes("remote error"));
  if (mayBeTooLong && download.options && download.reached <= download.from) return contentsOf(fetch);
};

const demandWholeContents: Step = (fetch) => {
  const download = downloadOf(fetch);
  fetch.write = undefined;
  fetch.download = undefined;
  if (download.reached !== download.to) {
    throw failure(`the package is ${download.reached < download.to ? "cut short" : "too long"}`, EBADMSG);
  }
};

const checkAndActivate: Step = (fetch) =>
  installerFor(fetch)
    .activate(fetch)
    .then((result) => (fetch.result = result));

/** Nothing in flash is given up before `makeRoom`. */
export const STEPS = [
  askForStart,
  vetHeader,
  askForSignature,
  demandValidSignature,
  makeRoom,
  askForContents,
  askAgainInSmallBlocks,
  demandWholeContents,
  checkAndActivate,
];
