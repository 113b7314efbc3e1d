// The classic pcap file format.
import {
  DamagedCapture,
  type Frame,
  LINK_TYPES,
  LINKTYPE_RAW,
  MAX_SNAPSHOT,
  type Take,
  unsupportedLink,
} from "./frame.js";

const FILE_HEADER = 24;
const RECORD_HEADER = 16;
const MICROSECONDS = 0xa1b2c3d4;
const NANOSECONDS = 0xa1b23c4d;

const u32s = (...values: number[]): Buffer => {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32LE(value, 4 * index));
  return bytes;
};

/** Starts a capture of bare IP packets, in version 2.4. */
export const pcapHeader = (): Buffer => u32s(MICROSECONDS, 2 | (4 << 16), 0, 0, MAX_SNAPSHOT, LINKTYPE_RAW);

export const pcapRecord = (seconds: number, packet: Buffer): Buffer =>
  Buffer.concat([u32s(Math.floor(seconds), Math.floor((seconds % 1) * 1e6), packet.length, packet.length), packet]);

const byteOrderOf = (start: Buffer): "readUInt32LE" | "readUInt32BE" | undefined =>
  (["readUInt32LE", "readUInt32BE"] as const).find(
    (read) => start.length >= 4 && [MICROSECONDS, NANOSECONDS].includes(start[read](0)),
  );

export const isPcap = (start: Buffer): boolean => byteOrderOf(start) !== undefined;

export async function* readPcap(take: Take, name: string): AsyncGenerator<Frame> {
  const header = await take(FILE_HEADER);
  const read = byteOrderOf(header)!;
  if (header.length < FILE_HEADER) throw new DamagedCapture(`${name} is cut off in its header`);
  const ticksPerSecond = header[read](0) === NANOSECONDS ? 1e9 : 1e6;
  const linkType = header[read](20) & 0xffff;
  const unwrap = LINK_TYPES[linkType];
  if (!unwrap) throw unsupportedLink(name, linkType);

  for (let count = 0; ; count++) {
    const record = await take(RECORD_HEADER);
    if (!record.length) return;
    const length = record.length === RECORD_HEADER ? record[read](8) : 1;
    if (length === 0 || length > MAX_SNAPSHOT) throw new DamagedCapture(`${name} is damaged after ${count} packets`);
    const frame = await take(length);
    if (frame.length < length) throw new DamagedCapture(`${name} is cut off after ${count} packets`);
    yield { seconds: record[read](0) + record[read](4) / ticksPerSecond, packet: unwrap(frame) };
  }
}
