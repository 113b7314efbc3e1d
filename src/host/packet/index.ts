// The entry point `espruino-tftp/packet`.
export { decode } from "./decode";
export { encode } from "./encode";
export { format } from "./format";
export { ErrorCode, Opcode } from "./types";
export type { AckPacket, DataPacket, Decoded, ErrorPacket, OackPacket, Options, Packet, RequestPacket } from "./types";
