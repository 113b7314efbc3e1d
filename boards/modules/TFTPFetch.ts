// Loaded by TFTPUpdate for as long as a fetch lasts.
import type { Sha256 } from "../../hal/hal.js";
import { ENOMEM, failure } from "../../src/errors.js";
import { runFetch } from "../../src/update/fetch.js";
import type { FetchOptions } from "../../src/update/steps.js";
import type { FetchResult } from "../../src/update/target.js";

const nativeSha256 = process.env.MODULES.includes("crypto") && require("crypto").SHA256;

/** A hash needs unbroken memory, which is scarce beside a transfer. So each keeps its place until the next needs it. */
let lastHash: ArrayBuffer | undefined;

const sha256: Sha256 = nativeSha256
  ? (data) => {
      lastHash = undefined;
      lastHash = nativeSha256(data);
      if (!lastHash) throw failure("out of memory for a hash", ENOMEM);
      return E.toString(lastHash);
    }
  : (data) => require("TFTPSha256").sha256(data);

/** The Linux build takes more memory as it needs it. */
const freeBlocks = (): number => (process.env.BOARD === "LINUX" ? Infinity : process.memory().free);

export const fetch = (options: FetchOptions): Promise<FetchResult> =>
  runFetch(require("TFTPBoot"), require("TFTPSystem").system, { sha256, freeBlocks }, options);
