// The local end of `get` and `put`: a file, a device or pipe, or "-".
import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import type { Readable, Writable } from "node:stream";
import { failure } from "../../errors.js";
import type { Sink } from "../../types.js";
import { fileSink, type FileSource, fileSource, sourceOfDescriptor } from "../files.js";
import { causeOf, FileError, onFile } from "../input.js";

/** The `code` with which a local failure comes back out of the client. */
export const LOCAL_FAILURE = -1000;

/** The message also goes to the server, so it names no path. */
const reporting =
  <A extends unknown[], R>(what: string, action: (...args: A) => R) =>
  (...args: A): R => {
    const fail = (error: unknown): never => {
      throw failure(`cannot ${what} the local file: ${causeOf(error)}`, LOCAL_FAILURE);
    };
    try {
      const result = action(...args);
      return result instanceof Promise ? (result.catch(fail) as R) : result;
    } catch (error) {
      return fail(error);
    }
  };

const streamSink = (stream: Writable): Sink => {
  // The callback of each write reports it.
  stream.on("error", () => {});
  return {
    write: (data) =>
      new Promise((resolve, reject) => stream.write(data, (error) => (error ? reject(error) : resolve(0)))),
  };
};

const sinkFor = (path: string): Sink => {
  if (path === "-") return streamSink(process.stdout);
  const old = fs.statSync(path, { throwIfNoEntry: false });
  if (old && !old.isFile()) return streamSink(fs.createWriteStream("", { fd: fs.openSync(path, "w") }));
  fs.accessSync(dirname(path), fs.constants.W_OK);
  return fileSink(path);
};

export const openOutput = (path: string): Sink => {
  const sink = onFile(`write ${path}`, () => sinkFor(path));
  return {
    open: reporting("write", (size) => sink.open?.(size)),
    write: reporting("write", sink.write),
    commit: reporting("write", () => sink.commit?.()),
    abort: sink.abort,
  };
};

/** A put reads blocks again after a loss, so a stream goes to a temporary file first. It has no name to leave behind. */
const spool = async (stream: Readable): Promise<FileSource> => {
  const directory = fs.mkdtempSync(join(tmpdir(), "espruino-tftp-"));
  const descriptor = fs.openSync(join(directory, "input"), "w+");
  fs.rmSync(directory, { recursive: true });
  for await (const chunk of stream) fs.writeFileSync(descriptor, chunk);
  return sourceOfDescriptor(descriptor, "the input");
};

export const openInput = async (path: string): Promise<FileSource> => {
  try {
    // A file in /proc has contents, and a size of 0.
    const stats = path === "-" ? undefined : fs.statSync(path);
    const source =
      stats?.isFile() && stats.size ? fileSource(path) : await spool(stats ? fs.createReadStream(path) : process.stdin);
    return { ...source, read: reporting("read", source.read) };
  } catch (error) {
    throw new FileError(`cannot read ${path}: ${causeOf(error)}`);
  }
};
