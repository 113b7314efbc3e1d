// The pcapng file format, which Wireshark saves.
import { DamagedCapture, type Frame, LINK_TYPES, type Take, unsupportedLink } from "./frame.js";

const SECTION = 0x0a0d0d0a;
const INTERFACE = 1;
const OLD_PACKET = 2;
const SIMPLE_PACKET = 3;
const PACKET = 6;
const BYTE_ORDER = 0x1a2b3c4d;
const RESOLUTION_OPTION = 9;

/** A block is its type and length, its body, and the length again. */
const BLOCK_START = 8;
const MIN_BLOCK = 12;
const MAX_BLOCK = 16 << 20;
const MAX_INTERFACES = 65536;

interface Interface {
  linkType: number;
  ticksPerSecond: number;
}

export const isPcapng = (start: Buffer): boolean => start.length >= 4 && start.readUInt32LE(0) === SECTION;

export async function* readPcapng(take: Take, name: string): AsyncGenerator<Frame> {
  let isLittleEndian = true;
  let interfaces: Interface[] = [];
  let count = 0;
  let unsupported: number | undefined;
  let hasSupported = false;
  let seconds = 0;

  const damage = (how: string): Error => new DamagedCapture(`${name} is ${how} after ${count} packets`);
  const number = (block: Buffer, at: number, size = 4): number => {
    if (at + size > block.length) throw damage("damaged");
    return isLittleEndian ? block.readUIntLE(at, size) : block.readUIntBE(at, size);
  };

  const readInterface = (block: Buffer): Interface => {
    let ticksPerSecond = 1e6;
    for (let at = BLOCK_START + 8; at + 8 < block.length; at += 4 + ((number(block, at + 2, 2) + 3) & ~3)) {
      const exponent = block[at + 4] & 0x7f;
      if (number(block, at, 2) === RESOLUTION_OPTION) ticksPerSecond = (block[at + 4] & 0x80 ? 2 : 10) ** exponent;
    }
    return { linkType: number(block, BLOCK_START, 2), ticksPerSecond };
  };

  /** A simple packet has no time of its own, and is on the first interface. */
  const readPacket = (block: Buffer, type: number): Frame => {
    const isSimple = type === SIMPLE_PACKET;
    const origin = interfaces[isSimple ? 0 : number(block, BLOCK_START, type === PACKET ? 4 : 2)];
    if (!origin) throw damage("damaged");
    if (!isSimple) seconds = (number(block, 12) * 2 ** 32 + number(block, 16)) / origin.ticksPerSecond;
    const [lengthAt, dataAt] = isSimple ? [8, 12] : [20, 28];
    const frame = block.subarray(dataAt, Math.min(dataAt + number(block, lengthAt), block.length - 4));
    const unwrap = LINK_TYPES[origin.linkType];
    if (unwrap) hasSupported = true;
    else unsupported = origin.linkType;
    count++;
    return { seconds, packet: unwrap?.(frame) };
  };

  for (let start = await take(MIN_BLOCK); start.length; start = await take(MIN_BLOCK)) {
    if (start.length < MIN_BLOCK) throw damage("cut off");
    if (isPcapng(start)) isLittleEndian = start.readUInt32LE(BLOCK_START) === BYTE_ORDER;
    const [type, length] = [number(start, 0), number(start, 4)];
    if (length < MIN_BLOCK || length > MAX_BLOCK || length % 4) throw damage("damaged");
    const block = Buffer.concat([start, await take(length - MIN_BLOCK)]);
    if (block.length < length) throw damage("cut off");
    if (number(block, length - 4) !== length || interfaces.length > MAX_INTERFACES) throw damage("damaged");

    if (type === SECTION) interfaces = [];
    else if (type === INTERFACE) interfaces.push(readInterface(block));
    else if ([PACKET, OLD_PACKET, SIMPLE_PACKET].includes(type)) yield readPacket(block, type);
  }
  if (unsupported !== undefined && !hasSupported) throw unsupportedLink(name, unsupported);
}
