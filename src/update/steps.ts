// The steps of a fetch, in order. A package comes in up to three transfers, because a board has too little
// memory to judge a header and rewrite its state with one open. If it changes in between, a check fails.
import type { Binary, Sha256 } from "../../hal/hal.js";
import { TFTP_HEADER_SIZE, TFTPC_RETRIES_EXHAUSTED } from "../constants.js";
import { failure } from "../errors.js";
import type { FlashWriter } from "../store/flash-writer.js";
import type { Client, ClientOptions, TftpError } from "../types.js";
import { type Download, download, type Part } from "./download.js";
import { IMAGE_HEADER_SIZE } from "./image.js";
import { contentsOffset, EBADMSG, FIRMWARE, HEADER_SIZE, KEY_PAIR_FORMAT } from "./package.js";
import type { checkSignature } from "./signature.js";
import type { FetchResult, Installer, Job } from "./target.js";
import type { Credentials, demandReady, vet } from "./vet.js";

/** With its headers, such a block fits one frame even inside most tunnels. */
const LARGE_BLOCK = 1428;

export interface FetchOptions extends ClientOptions, Credentials {
  file: string;
}

/** The modules that a fetch loads, each only for as long as a step needs it. */
export interface Modules {
  TFTP: { createClient(options: ClientOptions): Client };
  TFTPInstall: Installer & { demandReady: typeof demandReady; vet: typeof vet };
  TFTPFirmware: Installer;
  TFTPSignature: { checkSignature: typeof checkSignature };
}

export interface Tools {
  borrow<Name extends keyof Modules>(name: Name): Modules[Name];
  loadSha256(): Sha256;
  /** Whether there are the memory and the sockets for large blocks. */
  canTakeLargeBlocks(): boolean;
}

/** A job, and what its steps hand on to each other. */
export interface Fetch extends Job {
  tools: Tools;
  options: FetchOptions;
  /** The client of the step in progress. */
  client?: Client;
  /** The package's size, if the server gave one. */
  size?: number;
  write?: FlashWriter;
  /** A step that sets this is the last. */
  result?: FetchResult;
}

const installerFor = (fetch: Fetch): Installer =>
  fetch.tools.borrow(fetch.header.kind === FIRMWARE ? "TFTPFirmware" : "TFTPInstall");

const get = (fetch: Fetch, changes: Partial<ClientOptions>, part: Part): Promise<Download> => {
  fetch.client = fetch.tools.borrow("TFTP").createClient(Object.assign({}, fetch.options, changes));
  return download(fetch.client, fetch.options.file, part, fetch.pulse);
};

const ONE_BY_ONE = { windowSize: 1, progress: undefined };

const readStart = (fetch: Fetch): unknown => {
  const take = (bytes: Binary): void => void (fetch.start += bytes);
  return get(fetch, ONE_BY_ONE, { from: 0, to: HEADER_SIZE + IMAGE_HEADER_SIZE, take }).then((got) => {
    fetch.size = got.size;
  });
};

const vetHeader = (fetch: Fetch): void => {
  const install = fetch.tools.borrow("TFTPInstall");
  fetch.header = install.vet(fetch.core.device, fetch.options, fetch.start, fetch.size, fetch.sha256);
  fetch.result = (fetch.header.kind === FIRMWARE ? installerFor(fetch) : install).judge(fetch);
};

const verifySignature = (fetch: Fetch): unknown => {
  if (fetch.header.format !== KEY_PAIR_FORMAT) return;
  const check = fetch.tools.borrow("TFTPSignature").checkSignature(fetch, fetch.options.key);
  return get(fetch, ONE_BY_ONE, { from: HEADER_SIZE, to: contentsOffset(fetch.header), take: check.add }).then(
    check.finish,
  );
};

const makeRoom = (fetch: Fetch): void => {
  fetch.write = installerFor(fetch).prepare(fetch);
};

const readContents = (fetch: Fetch): unknown => {
  const from = contentsOffset(fetch.header);
  const to = from + fetch.header.size;
  let hasBegun = false;
  const take: FlashWriter = (bytes, isLast) => {
    hasBegun = true;
    fetch.write!(bytes, isLast);
  };
  const part = { from, to, take, isTail: true };

  const inLargeBlocks = (): Promise<Download> =>
    get(fetch, { buffer: new Uint8Array(TFTP_HEADER_SIZE + LARGE_BLOCK) }, part).catch((error: TftpError) => {
      // A link that has carried the header, and now carries nothing, may drop long datagrams.
      const mayBeTooLong = error.code === TFTPC_RETRIES_EXHAUSTED || error.message.includes("remote error");
      if (hasBegun || !mayBeTooLong) throw error;
      fetch.pulse();
      return get(fetch, {}, part);
    });

  const isLarge = !fetch.options.buffer && !fetch.options.plain && fetch.tools.canTakeLargeBlocks();
  return (isLarge ? inLargeBlocks() : get(fetch, {}, part)).then((got) => {
    fetch.write = undefined;
    if (got.reached !== to) throw failure(`the package is ${got.reached < to ? "cut short" : "too long"}`, EBADMSG);
  });
};

const activate = (fetch: Fetch): unknown =>
  installerFor(fetch)
    .activate(fetch)
    .then((result) => (fetch.result = result));

/** Each may return a promise. Nothing in flash is given up before `makeRoom`. */
export const STEPS = [readStart, vetHeader, verifySignature, makeRoom, readContents, activate];
