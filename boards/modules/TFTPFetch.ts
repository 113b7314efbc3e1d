// Loaded by TFTPUpdate for as long as a fetch lasts.
import { runFetch } from "../../src/update/fetch.js";
import type { FetchOptions, Tools } from "../../src/update/steps.js";
import { type FetchResult, NO_MEMORY_FOR_HASH } from "../../src/update/target.js";

/** Variable blocks: the client, a buffer for large blocks, and the copies of one on its way to flash. */
const ROOM_FOR_LARGE_BLOCKS = 1900;

const system = require("TFTPSystem").system;

const tools: Tools = {
  borrow: system.borrow as Tools["borrow"],

  loadSha256() {
    const native = process.env.MODULES.includes("crypto") && require("crypto").SHA256;
    if (!native) return require("TFTPSha256").sha256;
    return (data) => {
      const hash = native(data);
      if (!hash) throw Error(NO_MEMORY_FOR_HASH);
      return E.toString(hash);
    };
  },

  // Large blocks take 8 KB of the C stack, which smaller chips do not have.
  canTakeLargeBlocks: () => /^ESP32|^LINUX/.test(process.env.BOARD) && process.memory().free > ROOM_FOR_LARGE_BLOCKS,
};

export const fetch = (options: FetchOptions): Promise<FetchResult> =>
  runFetch(require("TFTPBoot"), system, tools, options);
