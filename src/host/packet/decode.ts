import { decodeUtf8, quote, toBinary } from "../../../hal/node/text.js";
import { TFTP_HEADER_SIZE } from "../../constants.js";
import { MAX_BLOCK_SIZE, word } from "../../protocol/wire.js";
import { type Decoded, Opcode, type Options, type Packet } from "./types.js";

const MODES = ["octet", "netascii", "mail"];

const found = (packet: Packet): Decoded => ({ status: "packet", packet });
const incomplete = (reason: string): Decoded => ({ status: "incomplete", reason });
const invalid = (reason: string): Decoded => ({ status: "invalid", reason });

/** The NUL-terminated strings from `at` on, and last what follows them, normally "". */
const stringsOf = (bytes: Uint8Array, at: number): string[] =>
  decodeUtf8(toBinary(bytes, at, bytes.length - at)).split("\0");

/** `items` is names and values, and then the unterminated rest. */
const withOptions = (items: string[], build: (options: Options) => Packet): Decoded => {
  const options = new Map<string, string>();
  let at = 0;
  for (; items[at]; at += 2) {
    if (at + 2 >= items.length) return incomplete("an option is cut short");
    const name = items[at].toLowerCase();
    if ((options.get(name) ?? items[at + 1]) !== items[at + 1]) return invalid(`option ${quote(name)} has two values`);
    options.set(name, items[at + 1]);
  }
  // Some boot ROMs pad their requests with NULs.
  if (items.slice(at).some(Boolean)) return invalid("an option has no name");
  return found(build(Object.fromEntries(options)));
};

const decodeRequest = (opcode: typeof Opcode.RRQ | typeof Opcode.WRQ, bytes: Uint8Array): Decoded => {
  const [file, givenMode, ...rest] = stringsOf(bytes, 2);
  if (givenMode === undefined) return incomplete("the file name is cut short");
  const mode = givenMode.toLowerCase();
  if (!MODES.some((known) => (rest.length ? known === mode : known.startsWith(mode)))) {
    return invalid(`unknown mode ${quote(givenMode.slice(0, 20))}`);
  }
  if (!rest.length) return incomplete("the mode is cut short");
  return withOptions(rest, (options) => ({ opcode, file, mode, options }));
};

/** Reads one datagram. Never throws. */
export const decode = (bytes: Uint8Array): Decoded => {
  if (!ArrayBuffer.isView(bytes)) return invalid("not a Uint8Array");
  if (bytes.length > TFTP_HEADER_SIZE + MAX_BLOCK_SIZE) return invalid("longer than any packet");
  if (bytes.length < 2) return bytes[0] ? invalid("unknown opcode") : incomplete("the opcode is cut short");
  const head = toBinary(bytes, 0, Math.min(bytes.length, TFTP_HEADER_SIZE));
  const opcode = word(head, 0);
  if (opcode === Opcode.RRQ || opcode === Opcode.WRQ) return decodeRequest(opcode, bytes);
  if (opcode === Opcode.OACK) return withOptions(stringsOf(bytes, 2), (options) => ({ opcode, options }));
  if (opcode !== Opcode.DATA && opcode !== Opcode.ACK && opcode !== Opcode.ERROR)
    return invalid(`unknown opcode ${opcode}`);

  if (head.length < TFTP_HEADER_SIZE) return incomplete("the header is cut short");
  const number = word(head, 2);
  const body = bytes.subarray(TFTP_HEADER_SIZE);
  if (opcode === Opcode.DATA) return found({ opcode, block: number, data: body });
  // Servers do leave out the NUL, or the whole text.
  if (opcode === Opcode.ERROR) return found({ opcode, code: number, message: stringsOf(body, 0)[0] });
  return body.some(Boolean) ? invalid("an ACK with data") : found({ opcode, block: number });
};
