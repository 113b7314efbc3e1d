// What a capture shows of one transfer.
import { quote } from "../../../hal/node/text.js";
import { TFTP_BLOCK_SIZE, TFTP_HEADER_SIZE } from "../../constants.js";
import { MAX_WORD } from "../../protocol/wire.js";
import { format } from "../packet/format.js";
import { Opcode, type Packet, type RequestPacket } from "../packet/types.js";

const NUMBERS = MAX_WORD + 1;

export interface ObservedTransfer {
  /** Returns a remark on the packet, if it deserves one. `length` is that of its datagram on the wire. */
  add(packet: Packet, length: number, fromClient: boolean, isCut?: boolean): string | undefined;
  hasEnded(): boolean;
  summary(): string;
}

const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const observeTransfer = (request: RequestPacket): ObservedTransfer => {
  const isRead = request.opcode === Opcode.RRQ;
  let blockSize = TFTP_BLOCK_SIZE;
  /** The OACK was cut off before any block size, so the blocks have to show it. */
  let isSizeUnknown = false;
  let lastLength = 0;
  // Blocks are counted without wrapping.
  let highest = 0;
  let acknowledged = -1;
  let last: number | undefined;
  /** Ranges of blocks below `highest` that have not been seen, in order. */
  const missing: [number, number][] = [];
  let sawOack = false;
  let bytes = 0;
  let retransmissions = 0;
  let gaps = 0;
  let ending: string | undefined;

  const countOf = (block: number): number => {
    const ahead = (block - highest) & MAX_WORD;
    return highest + ahead - (ahead >= NUMBERS / 2 && highest + ahead >= NUMBERS ? NUMBERS : 0);
  };

  const repeated = (): string => {
    retransmissions++;
    return "retransmission";
  };

  /** Notes that the blocks up to `count` were not seen. A lone block 0 is not missed: some senders wrap to 1. */
  const skipTo = (count: number): string | undefined => {
    const first = highest + 1;
    if (count < first) return;
    missing.push([first, count]);
    highest = count;
    if (first === count && count % NUMBERS === 0) return;
    gaps++;
    return `gap: ${first === count ? `block ${first % NUMBERS}` : `blocks ${first % NUMBERS} to ${count % NUMBERS}`} not seen`;
  };

  /** A block is at most half the numbers behind, so only so many ranges can hold it. */
  const findHole = (count: number): number => {
    let [low, high] = [Math.max(missing.length - NUMBERS / 2, 0), missing.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (missing[middle][1] < count) low = middle + 1;
      else high = middle;
    }
    return missing[low]?.[0] <= count ? low : -1;
  };

  const learnSize = (count: number, length: number): void => {
    if (length > blockSize) blockSize = length;
    if (last === undefined || count < last) return;
    // What seemed the last block was a full one.
    blockSize = lastLength;
    last = undefined;
    if (ending === "completed") ending = undefined;
  };

  const onData = (count: number, length: number): string | undefined => {
    const holeAt = count <= highest ? findHole(count) : -1;
    const hole = missing[holeAt];
    if (count <= highest && !hole) return repeated();
    bytes += length;
    if (isSizeUnknown) learnSize(count, length);
    if (length < blockSize) [last, lastLength] = [count, length];
    if (hole) {
      const rest: typeof missing = [
        [hole[0], count - 1],
        [count + 1, hole[1]],
      ];
      missing.splice(holeAt, 1, ...rest.filter(([first, end]) => first <= end));
      return "fills a gap";
    }
    const remark = skipTo(count - 1);
    highest = count;
    return remark;
  };

  const onAck = (count: number): string | undefined => {
    if (count <= acknowledged) return repeated();
    acknowledged = count;
    if (count === last) ending ??= "completed";
    return skipTo(count);
  };

  const add: ObservedTransfer["add"] = (packet, length, fromClient, isCut = false) => {
    switch (packet.opcode) {
      case Opcode.DATA:
        return fromClient === isRead ? "wrong direction" : onData(countOf(packet.block), length - TFTP_HEADER_SIZE);
      case Opcode.ACK:
        return fromClient === isRead ? onAck(countOf(packet.block)) : "wrong direction";
      case Opcode.OACK:
        if (sawOack) return repeated();
        sawOack = true;
        blockSize = Number(packet.options.blksize) || blockSize;
        isSizeUnknown = isCut && !packet.options.blksize;
        return;
      case Opcode.ERROR:
        ending ??= `ended by the ${fromClient ? "client" : "server"} with ${format(packet)}`;
        return;
      default:
        return repeated();
    }
  };

  const summary = (): string => {
    const unseen = missing.reduce(
      (sum, [first, end]) => sum + (first === end && end % NUMBERS === 0 ? 0 : end - first + 1),
      0,
    );
    const unfinished = last
      ? "the last block was not acknowledged"
      : highest || sawOack || acknowledged === 0
        ? "unfinished"
        : "unanswered";
    const counts = [plural(bytes, "byte"), plural(retransmissions, "retransmission"), plural(gaps, "gap")];
    if (isSizeUnknown && !ending) counts.push("block size not captured");
    if (unseen) counts.push(`${plural(unseen, "block")} never seen`);
    return `${isRead ? "read" : "write"} ${quote(request.file)}: ${counts.join(", ")}; ${ending ?? unfinished}`;
  };

  return { add, summary, hasEnded: () => ending !== undefined };
};
