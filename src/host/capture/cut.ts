// Makes the most of a packet that the capture has cut short, as `tcpdump -s 68` does.
import { TFTP_HEADER_SIZE } from "../../constants.js";
import { decode } from "../packet/decode.js";
import { type Decoded, Opcode, type Options, type Packet } from "../packet/types.js";
import type { UdpDatagram } from "./ip.js";

/** Stands where text is missing. */
const CUT = "…";

/** The whole pairs among `items`, the last of which is cut. */
const wholeOptions = (items: string[]): Options => {
  const pairs: [string, string][] = [];
  for (let at = 0; at + 2 < items.length; at += 2) pairs.push([items[at].toLowerCase(), items[at + 1]]);
  return Object.fromEntries(pairs);
};

/** Nothing unless it reads like a request as far as it goes: other protocols start with the same two bytes. */
const cutRequest = (
  opcode: typeof Opcode.RRQ | typeof Opcode.WRQ,
  [file, mode, ...rest]: string[],
): Packet | undefined => {
  if (!/^[^\p{Cc}]+$/u.test(file)) return undefined;
  if (mode === undefined) return { opcode, file: file + CUT, mode: CUT };
  return { opcode, file, mode: mode.toLowerCase() + (rest.length ? "" : CUT), options: wholeOptions(rest) };
};

export const decodeCaptured = ({ payload, length }: UdpDatagram): Decoded => {
  const whole = decode(payload);
  if (payload.length === length || payload.length < 2 || whole.status === "invalid") return whole;
  const opcode = payload.readUInt16BE(0);
  // A DATA packet is described by its length on the wire, however little of it was captured.
  if (opcode === Opcode.DATA && payload.length >= TFTP_HEADER_SIZE) return decode(Buffer.concat([payload], length));
  const items = payload.toString("utf8", 2).split("\0");
  if (opcode === Opcode.OACK) return { status: "packet", packet: { opcode, options: wholeOptions(items) } };
  const request = (opcode === Opcode.RRQ || opcode === Opcode.WRQ) && cutRequest(opcode, items);
  return request ? { status: "packet", packet: request } : whole;
};
