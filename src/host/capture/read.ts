// Reads a capture of any kind, one frame at a time.
import { createReadStream, statSync } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { demandWithin, InputError, LIMITS } from "../input.js";
import { DamagedCapture, type Frame, type Take } from "./frame.js";
import { isPcap, readPcap } from "./pcap.js";
import { isPcapng, readPcapng } from "./pcapng.js";

const GZIP_MAGIC = "1f8b";

interface Reader {
  take: Take;
  /** The same, but the bytes stay to be taken. */
  peek: Take;
  /** All that has not been taken. */
  rest(): AsyncGenerator<Buffer>;
}

const createReader = (input: AsyncIterable<Buffer>, name: string): Reader => {
  const chunks = input[Symbol.asyncIterator]();
  let buffered: Buffer = Buffer.alloc(0);
  let total = 0;

  const nextChunk = async (): Promise<Buffer | undefined> => {
    const { value } = await chunks.next();
    total += value?.length ?? 0;
    demandWithin(name, total, LIMITS.capture);
    return value;
  };

  const peek: Take = async (length) => {
    if (buffered.length >= length) return buffered.subarray(0, length);
    const parts = [buffered];
    for (let size = buffered.length; size < length;) {
      const chunk = await nextChunk();
      if (!chunk) break;
      parts.push(chunk);
      size += chunk.length;
    }
    buffered = Buffer.concat(parts);
    return buffered.subarray(0, length);
  };

  return {
    peek,
    async take(length) {
      const taken = await peek(length);
      buffered = buffered.subarray(length);
      return taken;
    },
    async *rest() {
      for (let chunk: Buffer | undefined = buffered; chunk; chunk = await nextChunk()) yield chunk;
    },
  };
};

async function* gunzip(packed: AsyncGenerator<Buffer>, name: string): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(Readable.from(packed), createGunzip(), () => {});
  } catch (error) {
    const isZlibs = (error as NodeJS.ErrnoException).code?.startsWith("Z_");
    throw isZlibs ? new DamagedCapture(`${name} is cut off or damaged: its gzip data cannot be unpacked`) : error;
  }
}

/** `path` may be "-", for standard input. */
export async function* readCapture(path: string): AsyncGenerator<Frame> {
  if (path !== "-") demandWithin(path, statSync(path).size, LIMITS.capture);
  const input = path === "-" ? process.stdin : createReadStream(path);
  try {
    const raw = createReader(input, path);
    const isPacked = (await raw.peek(2)).toString("hex") === GZIP_MAGIC;
    const { peek, take } = isPacked ? createReader(gunzip(raw.rest(), path), path) : raw;
    const start = await peek(4);
    if (!isPcap(start) && !isPcapng(start)) {
      const convert = "if it is a capture, convert it with `editcap`, which comes with Wireshark";
      throw new InputError(
        `${path}: ${start.length ? `this is not a pcap file, nor pcapng; ${convert}` : "this is empty"}`,
      );
    }
    yield* (isPcap(start) ? readPcap : readPcapng)(take, path);
  } finally {
    input.destroy();
  }
}
