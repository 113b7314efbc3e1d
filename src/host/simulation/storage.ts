// Espruino's Storage on simulated flash: the same bytes in the same places, and the same hazards.
import type { Binary, Flash, Storage } from "../../../hal/hal.js";

export interface SimulatedStorage extends Storage {
  list(): string[];
  compact(): void;
  addressOf(name: string): number | undefined;
}

interface Entry {
  /** Empty for an erased file. */
  name: string;
  /** Of its data. */
  address: number;
  size: number;
}

const HEADER_SIZE = 32;
const NAME_SIZE = 28;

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
      entries.push({ name: header.toString("latin1", 4).split("\0")[0], address: at + HEADER_SIZE, size });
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

  const getStats: Storage["getStats"] = () => {
    const { entries, free } = scan();
    const trash = entries.filter(({ name }) => !name).map(({ size }) => HEADER_SIZE + aligned(size));
    return { freeBytes: free, trashBytes: trash.reduce((sum, size) => sum + size, 0) };
  };

  const erase = (name: string): void => {
    const entry = find(name);
    if (entry) flash.write(new Uint8Array(4), entry.address - NAME_SIZE);
  };

  const compact = (): void => {
    const { entries, free } = scan();
    if (entries.every(({ name }) => name)) return;
    const kept = entries
      .filter(({ name }) => name)
      .map(({ address, size }) => read(address - HEADER_SIZE, HEADER_SIZE + aligned(size)));
    for (let at = start; at < end - free; at += flash.getPage(at)!.length) flash.erasePage(at);
    flash.write(Buffer.concat(kept), start);
    onCompact();
  };

  const create = (name: string, size: number): void => {
    erase(name);
    const needed = HEADER_SIZE + aligned(size);
    const { freeBytes, trashBytes } = getStats();
    if (needed > freeBytes + trashBytes) return;
    if (needed > freeBytes) compact();
    const header = Buffer.alloc(HEADER_SIZE);
    header.writeUInt32LE(size);
    header.write(name, 4, "latin1");
    flash.write(header, end - scan().free);
  };

  return {
    getStats,
    erase,
    compact,
    addressOf: (name) => (name ? find(name)?.address : undefined),
    list: () =>
      scan()
        .entries.map(({ name }) => name)
        .filter(Boolean),
    read(name, offset = 0, count = 0): Binary | undefined {
      const entry = find(name);
      if (!entry) return;
      const available = Math.max(entry.size - offset, 0);
      return read(entry.address + offset, Math.min(count || available, available)).toString("latin1");
    },
    write(name, data, offset = 0, size = 0) {
      const bytes = typeof data === "string" ? Buffer.from(data, "latin1") : data;
      if (!size && !bytes.length) throw new Error("Can't create zero length file");
      if (!offset) create(name, size || bytes.length);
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
