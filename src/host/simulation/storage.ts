// Espruino's Storage on simulated flash: the same bytes in the same places, and the same hazards.
import type { Binary, Flash, Storage } from "../../../hal/hal.js";

export interface SimulatedStorage extends Storage {
  /** `isChunk` marks the file as a part of one that `Storage.open` has made. */
  write(name: string, data: Binary | Uint8Array, offset?: number, size?: number, isChunk?: boolean): boolean;
  getStats(): Record<`${"total" | "free" | "file" | "trash"}Bytes` | `${"file" | "trash"}Count`, number>;
  list(): string[];
  /** Those that are not erased. */
  entries(): Entry[];
  eraseAll(): void;
  compact(): void;
  addressOf(name: string): number | undefined;
}

export interface Entry {
  /** Empty for an erased file. */
  name: string;
  /** Of its data. */
  address: number;
  size: number;
  isChunk: boolean;
}

export const HEADER_SIZE = 32;
export const NAME_SIZE = 28;
/** In the byte of the header that follows the size. */
const CHUNK_FLAG = 64;

const aligned = (length: number): number => (length + 3) & ~3;

export const createStorage = (flash: Flash, start: number, length: number, onCompact: () => void): SimulatedStorage => {
  const end = start + length;
  const read = (address: number, count: number): Buffer => Buffer.from(count ? flash.read(count, address) : []);

  const writeUnaligned = (bytes: Uint8Array, address: number): void => {
    const words = Buffer.alloc(aligned((address % 4) + bytes.length), 0xff);
    words.set(bytes, address % 4);
    flash.write(words, address - (address % 4));
  };

  const scan = (): { entries: Entry[]; free: number } => {
    const entries: Entry[] = [];
    let at = start;
    while (at + HEADER_SIZE <= end) {
      const header = read(at, HEADER_SIZE);
      const size = header.readUIntLE(0, 3);
      if (at + HEADER_SIZE + size > end) break;
      const name = header.toString("latin1", 4).split("\0")[0];
      entries.push({ name, address: at + HEADER_SIZE, size, isChunk: header[3] === CHUNK_FLAG });
      at += HEADER_SIZE + aligned(size);
    }
    return { entries, free: end - at };
  };

  /** Where each file was last found. Looking there first saves a walk through all the headers. */
  const known = new Map<string, { entry: Entry; header: Buffer }>();

  const find = (name: string): Entry | undefined => {
    const last = known.get(name);
    if (last?.header.equals(flash.read(HEADER_SIZE, last.entry.address - HEADER_SIZE))) return last.entry;
    const entry = scan().entries.find((found) => found.name === name.slice(0, NAME_SIZE));
    if (entry) known.set(name, { entry, header: read(entry.address - HEADER_SIZE, HEADER_SIZE) });
    return entry;
  };

  const getStats: SimulatedStorage["getStats"] = () => {
    const { entries, free } = scan();
    const trash = entries.filter(({ name }) => !name);
    const trashBytes = trash.reduce((sum, { size }) => sum + HEADER_SIZE + aligned(size), 0);
    const [fileBytes, fileCount] = [length - free - trashBytes, entries.length - trash.length];
    return { totalBytes: length, freeBytes: free, fileBytes, fileCount, trashBytes, trashCount: trash.length };
  };

  const entries = (): Entry[] => scan().entries.filter(({ name }) => name);

  const eraseAll = (): void => {
    const used = end - scan().free;
    for (let at = start; at < used; at += flash.getPage(at)!.length) flash.erasePage(at);
  };

  const erase = (name: string): void => {
    const entry = find(name);
    if (entry) flash.write(new Uint8Array(4), entry.address - NAME_SIZE);
  };

  const compact = (): void => {
    if (!getStats().trashCount) return;
    const kept = entries().map(({ address, size }) => read(address - HEADER_SIZE, HEADER_SIZE + aligned(size)));
    eraseAll();
    flash.write(Buffer.concat(kept), start);
    onCompact();
  };

  const create = (name: string, size: number, isChunk: boolean): void => {
    erase(name);
    const needed = HEADER_SIZE + aligned(size);
    const { freeBytes, trashBytes } = getStats();
    if (needed > freeBytes + trashBytes) return;
    if (needed > freeBytes) compact();
    const header = Buffer.alloc(HEADER_SIZE);
    header.writeUInt32LE(size);
    header[3] = isChunk ? CHUNK_FLAG : 0;
    header.write(name, 4, "latin1");
    flash.write(header, end - scan().free);
  };

  return {
    getStats,
    erase,
    compact,
    addressOf: (name) => (name ? find(name)?.address : undefined),
    entries,
    eraseAll,
    list: () => entries().map(({ name }) => name),
    read(name, offset = 0, count = 0): Binary | undefined {
      const entry = find(name);
      if (!entry) return;
      const available = Math.max(entry.size - offset, 0);
      return read(entry.address + offset, Math.min(count || available, available)).toString("latin1");
    },
    write(name, data, offset = 0, size = 0, isChunk = false) {
      const bytes = typeof data === "string" ? Buffer.from(data, "latin1") : data;
      if (!size && !bytes.length) throw new Error("Can't create zero length file");
      const old = offset ? undefined : find(name);
      const isAlike = old?.size === (size || bytes.length) && old.isChunk === isChunk;
      const held = isAlike ? read(old.address, old.size) : undefined;
      if (held?.equals(bytes)) return true;
      if (!offset && !held?.every((byte) => byte === 0xff)) create(name, size || bytes.length, isChunk);
      const entry = find(name);
      if (!entry) throw new Error("Unable to find or create file");
      if (offset + bytes.length > entry.size) throw new Error("Too much data for file size");
      if (read(entry.address + offset, bytes.length).some((byte) => byte !== 0xff)) {
        throw new Error("File already written with different data");
      }
      writeUnaligned(bytes, entry.address + offset);
      return true;
    },
  };
};
