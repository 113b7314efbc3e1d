// UDP datagrams in IPv4 and IPv6 packets.
import { isIPv6, SocketAddress } from "node:net";
import type { Endpoint } from "../../../hal/hal.js";

export interface UdpDatagram {
  from: Endpoint;
  to: Endpoint;
  /** As much as was captured. A short snapshot or IP fragmentation makes it less than `length`. */
  payload: Buffer;
  length: number;
}

const UDP = 17;
const UDP_HEADER = 8;
const IPV4_HEADER = 20;
const IPV6_HEADER = 40;
const IPV6_FRAGMENT = 44;
/** Hop-by-hop, routing and destination options. */
const IPV6_OPTIONS = [0, 43, 60];
const HOP_LIMIT = 64;

const addressBytes = (address: string): Buffer => {
  if (!isIPv6(address)) return Buffer.from(address.split(".").map(Number));
  const hexOf = (part = ""): string =>
    part.replace(/[^:]+:?|:/g, (group) =>
      group.includes(".") ? addressBytes(group).toString("hex") : group.replace(":", "").padStart(4, "0"),
    );
  const [head, tail] = address.split("%")[0].split("::");
  return Buffer.from(hexOf(head).padEnd(32 - hexOf(tail).length, "0") + hexOf(tail), "hex");
};

const addressText = (bytes: Buffer): string =>
  bytes.length === 4
    ? bytes.join(".")
    : new SocketAddress({ address: bytes.toString("hex").match(/..../g)!.join(":"), family: "ipv6" }).address;

/** RFC 1071. */
const checksum = (bytes: Buffer): number => {
  const sum = bytes.reduce((total, byte, at) => total + (at % 2 ? byte : byte * 256), 0);
  return 0xffff - (sum % 0xffff);
};

const words = (...values: number[]): Buffer => Buffer.from(values.flatMap((value) => [value >> 8, value & 255]));

export const toIpPacket = ({ from, to, payload }: UdpDatagram): Buffer => {
  const addresses = Buffer.concat([addressBytes(from.address), addressBytes(to.address)]);
  const length = UDP_HEADER + payload.length;
  const udp = Buffer.concat([words(from.port, to.port, length, 0), payload]);
  udp.writeUInt16BE(checksum(Buffer.concat([addresses, words(UDP, length), udp])), 6);
  if (isIPv6(from.address)) return Buffer.concat([words(0x6000, 0, length, (UDP << 8) | HOP_LIMIT), addresses, udp]);
  const header = Buffer.concat([words(0x4500, IPV4_HEADER + length, 0, 0, (HOP_LIMIT << 8) | UDP, 0), addresses]);
  header.writeUInt16BE(checksum(header), 10);
  return Buffer.concat([header, udp]);
};

/** The addresses, and the bytes from the UDP header on. Later fragments have no such header. */
const findUdp = (packet: Buffer): [Buffer, Buffer, Buffer] | undefined => {
  if (packet[0] >> 4 === 4 && packet.length >= IPV4_HEADER) {
    if (packet[9] !== UDP || packet.readUInt16BE(6) & 0x1fff) return;
    return [packet.subarray(12, 16), packet.subarray(16, 20), packet.subarray((packet[0] & 15) * 4)];
  }
  if (packet[0] >> 4 !== 6) return;
  for (let next = packet[6], at = IPV6_HEADER; at + UDP_HEADER <= packet.length;) {
    if (next === UDP) return [packet.subarray(8, 24), packet.subarray(24, 40), packet.subarray(at)];
    const isFirstFragment = next === IPV6_FRAGMENT && !(packet.readUInt16BE(at + 2) >> 3);
    if (!isFirstFragment && !IPV6_OPTIONS.includes(next)) return;
    next = packet[at];
    at += isFirstFragment ? 8 : (packet[at + 1] + 1) * 8;
  }
};

export const fromIpPacket = (packet: Buffer): UdpDatagram | undefined => {
  const [source, destination, udp] = findUdp(packet) ?? [];
  if (!udp || udp.length < UDP_HEADER || udp.readUInt16BE(4) < UDP_HEADER) return;
  return {
    from: { address: addressText(source!), port: udp.readUInt16BE(0) },
    to: { address: addressText(destination!), port: udp.readUInt16BE(2) },
    payload: udp.subarray(UDP_HEADER, udp.readUInt16BE(4)),
    length: udp.readUInt16BE(4) - UDP_HEADER,
  };
};
