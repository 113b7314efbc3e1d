// A sink and a source for Node files.
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import type { Sink, Source } from "../types.js";
import { whenFree } from "./busy-files.js";
import { causeOf } from "./input.js";
import { encodeName } from "./names.js";

/** A system call for each block would delay each ACK. */
const BATCH_SIZE = 32768;

const fsync = promisify(fs.fsync);

export interface FileSource extends Source {
  close(): void;
}

/**
 * Makes a rename last through a power cut. Some systems cannot sync a directory; the file is whole there too.
 * @internal
 */
export const syncDirectory = (path: string): void => {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(encodeName(path), "r");
    fs.fsyncSync(descriptor);
  } catch {
    return;
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
};

/**
 * Removes `folder` and those above it as far as `top`, while they are empty.
 * @internal
 */
export const removeIfEmpty = (folder: string, top = folder): void => {
  try {
    fs.rmdirSync(folder);
  } catch {
    return;
  }
  if (folder !== top) removeIfEmpty(dirname(folder), top);
};

const OWNER_ONLY = 0o600;

/**
 * Gives a new file the owner, the group and the mode of the one that it replaces, as far as that is allowed.
 * @internal
 */
export const inherit = (descriptor: number, { uid, gid, mode }: fs.Stats): void => {
  const changes = [
    // Only root may give a file away, but its owner may still choose among their own groups.
    () => fs.fchownSync(descriptor, -1, gid),
    () => fs.fchmodSync(descriptor, mode & 0o777),
    () => fs.fchownSync(descriptor, uid, -1),
  ];
  for (const change of changes) {
    try {
      change();
    } catch {
      // Not allowed, or the file system has no such thing.
    }
  }
};

/** An unfinished file is kept beside the one that it replaces, so leave to write that one is not enough. */
const openPartial = (partial: Buffer, folder: string, mode?: number): number => {
  try {
    return fs.openSync(partial, "wx", mode);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== "EACCES" && code !== "EROFS") throw error;
    const message = `${causeOf(error)}: the folder ${folder} must be writable, since a file is replaced whole`;
    throw Object.assign(new Error(message, { cause: error }), { code });
  }
};

/** The hidden folder in which `rollout` keeps its ledgers, and packages that are not on offer. */
export const ROLLOUT_FOLDER = ".rollout";

/** The names under which unfinished files are kept. */
export const PARTIAL_NAME = /^\.tftp-[0-9a-f]{16}\.part$/;

/**
 * Writes to a hidden file beside `path`, and has `publish` move it there once it is whole and on disk.
 * @internal
 */
export const createFileSink = (path: string, publish: (partial: Buffer) => void): Sink => {
  let file: { descriptor: number; partial: Buffer; syncing?: boolean } | undefined;
  let batch: Buffer[] = [];
  let batched = 0;

  const flush = (): void => {
    fs.writeFileSync(file!.descriptor, Buffer.concat(batch.splice(0)));
    batched = 0;
  };

  const abort = (): void => {
    if (!file) return;
    const { descriptor, partial, syncing } = file;
    file = undefined;
    batch = [];
    if (!syncing) fs.closeSync(descriptor);
    fs.rmSync(partial, { force: true });
  };

  return {
    open() {
      const old = fs.statSync(encodeName(path), { throwIfNoEntry: false });
      // Renaming over a device such as /dev/null would destroy it.
      if (old && !old.isFile()) throw new Error(`${path} is not a regular file`);
      const partial = encodeName(join(dirname(path), `.tftp-${randomBytes(8).toString("hex")}.part`));
      file = { descriptor: openPartial(partial, dirname(path), old && OWNER_ONLY), partial };
      if (old) inherit(file.descriptor, old);
    },
    write(data) {
      batch.push(Buffer.from(data));
      batched += data.length;
      if (batched >= BATCH_SIZE) flush();
    },
    async commit() {
      flush();
      const own = file!;
      own.syncing = true;
      await fsync(own.descriptor).finally(() => fs.closeSync(own.descriptor));
      if (file !== own) return;
      publish(own.partial);
      abort();
      syncDirectory(dirname(path));
    },
    abort,
  };
};

/** The file appears only when it is complete. Until then, and after a failure, an older one is untouched. */
export const fileSink = (path: string): Sink => {
  // A symbolic link stays one, and its target is replaced.
  const target = fs.existsSync(path) ? fs.realpathSync(path) : path;
  return createFileSink(target, (partial) => whenFree(target, () => fs.renameSync(partial, target)));
};

/** Takes over `descriptor`. A file replaced by a rename is read on whole; one changed in place is a failure. */
export const sourceOfDescriptor = (descriptor: number, name: string): FileSource => {
  const opened = fs.fstatSync(descriptor);
  let isOpen = true;
  const close = (): void => {
    if (isOpen) fs.closeSync(descriptor);
    isOpen = false;
  };
  if (!opened.isFile()) {
    close();
    throw new Error(`${name} is not a regular file`);
  }
  return {
    size: opened.size,
    close,
    read(offset, length) {
      if (!isOpen) throw new Error(`${name} has been closed`);
      const bytes = Buffer.allocUnsafe(length);
      const count = fs.readSync(descriptor, bytes, 0, length, offset);
      // Nobody takes a file for complete without its last bytes, so this one check covers all before them.
      if (count < length || offset + length === opened.size) {
        const now = fs.fstatSync(descriptor);
        if (now.size !== opened.size || now.mtimeMs !== opened.mtimeMs) {
          throw new Error(`${name} changed while it was being sent`);
        }
      }
      return bytes.subarray(0, count);
    },
  };
};

/** Opens `path` now, without waiting if it is a named pipe. Close the source when the put has settled. */
export const fileSource = (path: string): FileSource =>
  sourceOfDescriptor(fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK), path);
