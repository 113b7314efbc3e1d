// What every capture format holds: frames, each of some link type.
import { InputError } from "../input.js";

export interface Frame {
  /** Since 1970. */
  seconds: number;
  /** The IP packet in the frame, or nothing if it holds something else. */
  packet?: Buffer;
}

/** The file ends inside a record, or a record makes no sense. All before it has been read. */
export class DamagedCapture extends InputError {}

export const LINKTYPE_RAW = 101;
export const MAX_SNAPSHOT = 262144;

/** The next `length` bytes of a capture, or fewer at its end. */
export type Take = (length: number) => Promise<Buffer>;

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

/** For each link type, how to find the IP packet in a frame. */
export const LINK_TYPES: Partial<Record<number, (frame: Buffer) => Buffer | undefined>> = {
  0: bsdLoopback,
  1: (ethernet) => afterEthertype(ethernet, 12, 14),
  [LINKTYPE_RAW]: raw,
  108: bsdLoopback,
  113: (linuxCooked) => afterEthertype(linuxCooked, 14, 16),
  228: raw,
  229: raw,
  276: (linuxCooked2) => afterEthertype(linuxCooked2, 0, 20),
};

export const unsupportedLink = (name: string, linkType: number): Error =>
  new InputError(`${name}: link type ${linkType} is not supported; capture with \`tcpdump -i any\``);
