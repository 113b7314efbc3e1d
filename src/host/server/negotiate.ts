// The server's half of RFC 2347, 2348, 2349 and 7440.
import { TFTP_BLOCK_SIZE } from "../../constants.js";
import { isCount, MAX_COUNT, OPTION_REFUSED } from "../../errors.js";
import type { Terms } from "../../protocol/machine.js";
import { MAX_BLOCK_SIZE, MAX_WORD, MIN_BLOCK_SIZE } from "../../protocol/wire.js";
import { refusal } from "./refusal.js";
import type { RequestFields } from "./request.js";
import { MAX_TIMEOUT, type Settings } from "./settings.js";

const RANGES = {
  blksize: [MIN_BLOCK_SIZE, MAX_BLOCK_SIZE],
  windowsize: [1, MAX_WORD],
  tsize: [0, MAX_COUNT],
  timeout: [1, MAX_TIMEOUT],
  utimeout: [10_000, MAX_TIMEOUT * 1_000_000],
} as const;

/** In seconds. A client that asks for more than this may need it for itself, as to erase flash. */
const LONGEST_HURRIED = 10;

export type Granted = Partial<Record<keyof typeof RANGES, number>>;

export interface Agreement extends Terms {
  /** The options to acknowledge. For a read, `tsize` is still the client's 0. */
  granted: Granted;
  /** The fixed wait in milliseconds, if there is one. */
  wait?: number;
  /** Whether that wait may give way to the adaptive one, once there has been a loss. */
  mayHurry: boolean;
  /** Whether the adaptive wait starts from the time that our first window takes. */
  hasFirstWindowTimed: boolean;
  /** The wait until the client first answers. */
  firstWait?: number;
}

/** Unknown options are left out, a size above our limit is lowered to it, and a value outside its RFC is refused. */
export const negotiate = ({ type, mode, options }: RequestFields, settings: Settings): Agreement => {
  const isWrite = type === "write";
  const granted: Granted = {};
  for (const name of Object.keys(RANGES) as (keyof Granted)[]) {
    const texts = options.filter(([given]) => given === name).map(([, value]) => value);
    if (!texts.length) continue;
    // In a read, `tsize` is a question, and its value is not used.
    const [text, ...others] = name === "tsize" && !isWrite ? ["0"] : texts;
    if (others.some((other) => other !== text)) throw refusal(OPTION_REFUSED, `${name} has two values`);
    const [least, most] = RANGES[name];
    if (!/^\d+$/.test(text) || !isCount(Number(text), least, most)) {
      throw refusal(OPTION_REFUSED, `${name} must be a number from ${least} to ${most}`);
    }
    granted[name] = Number(text);
  }
  if (granted.blksize) granted.blksize = Math.min(granted.blksize, settings.maxBlockSize);
  if (granted.windowsize) granted.windowsize = Math.min(granted.windowsize, settings.maxWindowSize);

  const fileSize = (isWrite && mode === "octet" && granted.tsize) || undefined;
  // Some senders skip blocks after a loss in a window. Only the file's size would show that.
  if (isWrite && !fileSize) delete granted.windowsize;

  // `timeout` asks for a fixed wait. `utimeout` alone asks for quick recovery, which measuring does better.
  const precise = granted.utimeout && granted.utimeout / 1000;
  const wait = granted.timeout ? (precise ?? granted.timeout * 1000) : settings.timeout;
  return {
    granted,
    blockSize: granted.blksize ?? TFTP_BLOCK_SIZE,
    windowSize: granted.windowsize ?? 1,
    fileSize,
    wait,
    mayHurry: !precise && isCount(granted.timeout, 1, LONGEST_HURRIED),
    hasFirstWindowTimed: !isWrite && !wait && (granted.windowsize ?? 1) > 1,
    firstWait: precise ?? wait,
  };
};
