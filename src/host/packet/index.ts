// The entry point `espruino-tftp/packet`.
export { decode } from "./decode.js";
export { encode } from "./encode.js";
export { format } from "./format.js";
export { ErrorCode, Opcode } from "./types.js";
export type {
  AckPacket,
  DataPacket,
  Decoded,
  ErrorPacket,
  OackPacket,
  Options,
  Packet,
  RequestPacket,
} from "./types.js";
