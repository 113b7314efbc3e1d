// Loaded by TFTPUpdate for as long as a fetch lasts.
import type { Sha256 } from "../../hal/hal.js";
import { runFetch } from "../../src/update/fetch.js";
import type { FetchOptions } from "../../src/update/steps.js";
import { type FetchResult, NO_MEMORY_FOR_HASH } from "../../src/update/target.js";

const nativeSha256 = process.env.MODULES.includes("crypto") && require("crypto").SHA256;

const sha256: Sha256 = nativeSha256
  ? (data) => {
      const hash = nativeSha256(data);
      if (!hash) throw Error(NO_MEMORY_FOR_HASH);
      return E.toString(hash);
    }
  : (data) => require("TFTPSha256").sha256(data);

export const fetch = (options: FetchOptions): Promise<FetchResult> =>
  runFetch(require("TFTPBoot"), require("TFTPSystem").system, sha256, options);
