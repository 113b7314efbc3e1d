// The classic pcap file format.
import { InputError } from "../input.js";

export interface Frame {
  /** Since 1970. */
  seconds: number;
  /** The IP packet in the frame, or nothing if it holds something else. */
  packet?: Buffer;
}

/** The file ends inside a record, or a record makes no sense. All before it has been read. */
export class DamagedCapture extends InputError {}

const FILE_HEADER = 24;
const RECORD_HEADER = 16;
const MICROSECONDS = 0xa1b2c3d4;
const NANOSECONDS = 0xa1b23c4d;
const LINKTYPE_RAW = 101;
const MAX_SNAPSHOT = 262144;

const ETHERTYPES_IP = [0x0800, 0x86dd];
const ETHERTYPES_VLAN = [0x8100, 0x88a8];

const afterEthertype = (frame: Buffer, typeAt: number, payloadAt: number): Buffer | undefined => {
  for (; payloadAt <= frame.length; typeAt = payloadAt + 2, payloadAt += 4) {
    const type = frame.readUInt16BE(typeAt);
    if (!ETHERTYPES_VLAN.includes(type)) return ETHERTYPES_IP.includes(type) ? frame.subarray(payloadAt) : undefined;
  }
};

const raw = (frame: Buffer): Buffer => frame;
const bsdLoopback = (frame: Buffer): Buffer => frame.subarray(4);

const LINK_TYPES: Record<number, (frame: Buffer) => Buffer | undefined> = {
  0: bsdLoopback,
  1: (ethernet) => afterEthertype(ethernet, 12, 14),
  [LINKTYPE_RAW]: raw,
  108: bsdLoopback,
  113: (linuxCooked) => afterEthertype(linuxCooked, 14, 16),
  228: raw,
  229: raw,
  276: (linuxCooked2) => afterEthertype(linuxCooked2, 0, 20),
};

const u32s = (...values: number[]): Buffer => {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32LE(value, 4 * index));
  return bytes;
};

/** Starts a capture of bare IP packets, in version 2.4. */
export const pcapHeader = (): Buffer => u32s(MICROSECONDS, 2 | (4 << 16), 0, 0, MAX_SNAPSHOT, LINKTYPE_RAW);

export const pcapRecord = (seconds: number, packet: Buffer): Buffer =>
  Buffer.concat([u32s(Math.floor(seconds), Math.floor((seconds % 1) * 1e6), packet.length, packet.length), packet]);

const foreignFormat = (start: Buffer): string => {
  const convert = "convert it with `editcap -F pcap IN OUT.pcap`, which comes with Wireshark";
  if (start.toString("hex", 0, 4) === "0a0d0d0a") return `this is pcapng; ${convert}`;
  if (start.toString("hex", 0, 2) === "1f8b") return "this is compressed; unpack it with `gunzip`";
  return start.length ? `this is not a pcap file; if it is a capture, ${convert}` : "this is empty";
};

const byteOrderOf = (start: Buffer, name: string): "readUInt32LE" | "readUInt32BE" => {
  const order = (["readUInt32LE", "readUInt32BE"] as const).find(
    (read) => start.length >= 4 && [MICROSECONDS, NANOSECONDS].includes(start[read](0)),
  );
  if (!order) throw new InputError(`${name}: ${foreignFormat(start)}`);
  return order;
};

/** Holds one record at a time. */
export async function* readPcap(input: AsyncIterable<Buffer>, name: string): AsyncGenerator<Frame> {
  const chunks = input[Symbol.asyncIterator]();
  let buffered: Buffer = Buffer.alloc(0);
  /** The next `length` bytes, or fewer at the end. */
  const take = async (length: number): Promise<Buffer> => {
    for (let next; buffered.length < length && !(next = await chunks.next()).done;) {
      buffered = Buffer.concat([buffered, next.value]);
    }
    const taken = buffered.subarray(0, length);
    buffered = buffered.subarray(length);
    return taken;
  };

  try {
    const header = await take(FILE_HEADER);
    const read = byteOrderOf(header, name);
    if (header.length < FILE_HEADER) throw new DamagedCapture(`${name} is cut off in its header`);
    const ticksPerSecond = header[read](0) === NANOSECONDS ? 1e9 : 1e6;
    const linkType = header[read](20) & 0xffff;
    const unwrap = LINK_TYPES[linkType];
    if (!unwrap)
      throw new InputError(`${name}: link type ${linkType} is not supported; capture with \`tcpdump -i any\``);

    for (let count = 0; ; count++) {
      const record = await take(RECORD_HEADER);
      if (!record.length) return;
      const length = record.length === RECORD_HEADER ? record[read](8) : 1;
      if (length > MAX_SNAPSHOT) throw new DamagedCapture(`${name} is damaged after ${count} packets`);
      const frame = await take(length);
      if (frame.length < length) throw new DamagedCapture(`${name} is cut off after ${count} packets`);
      yield { seconds: record[read](0) + record[read](4) / ticksPerSecond, packet: unwrap(frame) };
    }
  } finally {
    await chunks.return?.();
  }
}
