import { printable, quote } from "../../../hal/node/text.js";
import { type Decoded, ErrorCode, Opcode, type Options, type Packet } from "./types.js";

const nameIn = (table: Record<string, number>, value: number): string | undefined =>
  Object.keys(table).find((name) => table[name] === value);

/** Quotes all but a plain word, so that no text can pose as another field. */
const token = (text: string): string => (/^[\w.-]+$/.test(text) ? text : quote(text));

const optionTokens = (options: Options = {}): string[] =>
  Object.entries(options).map(([name, value]) => `${token(name)}=${token(value)}`);

const details = (packet: Packet): (string | number)[] => {
  switch (packet.opcode) {
    case Opcode.RRQ:
    case Opcode.WRQ:
      return [quote(packet.file), token(packet.mode), ...optionTokens(packet.options)];
    case Opcode.DATA:
      return [packet.block, `(${packet.data.length} bytes)`];
    case Opcode.ACK:
      return [packet.block];
    case Opcode.ERROR:
      return [packet.code, `(${nameIn(ErrorCode, packet.code) ?? "unknown code"})`, quote(packet.message)];
    case Opcode.OACK:
      return optionTokens(packet.options);
  }
};

/** One line, safe for a terminal or a log. */
export const format = (packet: Packet): string => [nameIn(Opcode, packet.opcode), ...details(packet)].join(" ");

export const formatDecoded = (decoded: Decoded): string =>
  decoded.status === "packet" ? format(decoded.packet) : `${decoded.status} packet: ${printable(decoded.reason)}`;
