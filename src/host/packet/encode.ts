import type { Binary } from "../../../hal/hal.js";
import { copyInto, encodeUtf8, toBinary } from "../../../hal/node/text.js";
import { TFTPC_BUFFER_OVERFLOW } from "../../constants.js";
import { demand, EINVAL, failure, isCount } from "../../errors.js";
import { header, MAX_BLOCK_SIZE, MAX_WORD } from "../../protocol/wire.js";
import { Opcode, type Options, type Packet } from "./types.js";

const terminated = (text: string, name: string): Binary => {
  demand(typeof text === "string" && !text.includes("\0"), `${name}: it must be a string without NUL`);
  return encodeUtf8(text) + "\0";
};

const numbered = (opcode: number, number: number, name: string): Binary => {
  demand(isCount(number, 0, MAX_WORD), `${name}: it must be from 0 to ${MAX_WORD}`);
  return header(opcode, number);
};

const prefix = (opcode: number): Binary => header(opcode, 0).slice(0, 2);

const optionBytes = (options: Options = {}): Binary => {
  demand(!Object.hasOwn(options, ""), "option name: it is empty");
  return Object.entries(options)
    .map(([name, value]) => terminated(name, "option name") + terminated(value, "option value"))
    .join("");
};

export const toDatagram = (packet: Packet): Binary => {
  switch (packet.opcode) {
    case Opcode.RRQ:
    case Opcode.WRQ: {
      const { opcode, file, mode, options } = packet;
      return prefix(opcode) + terminated(file, "file") + terminated(mode, "mode") + optionBytes(options);
    }
    case Opcode.DATA: {
      const { opcode, block, data } = packet;
      demand(
        ArrayBuffer.isView(data) && data.length <= MAX_BLOCK_SIZE,
        `data: it must be up to ${MAX_BLOCK_SIZE} bytes`,
      );
      return numbered(opcode, block, "block") + toBinary(data, 0, data.length);
    }
    case Opcode.ACK:
      return numbered(packet.opcode, packet.block, "block");
    case Opcode.ERROR:
      return numbered(packet.opcode, packet.code, "code") + terminated(packet.message, "message");
    case Opcode.OACK:
      return prefix(packet.opcode) + optionBytes(packet.options);
    default:
      throw failure("invalid opcode", EINVAL);
  }
};

/** Returns the packet's bytes: a new array, or a view of the start of `target`. */
export const encode = (packet: Packet, target?: Uint8Array): Uint8Array => {
  const datagram = toDatagram(packet);
  const bytes = target ?? new Uint8Array(datagram.length);
  if (bytes.length < datagram.length) {
    throw failure(
      `the packet needs ${datagram.length} bytes, and the buffer has ${bytes.length}`,
      TFTPC_BUFFER_OVERFLOW,
    );
  }
  copyInto(bytes, datagram);
  return bytes.subarray(0, datagram.length);
};
