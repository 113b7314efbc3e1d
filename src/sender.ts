// The side that sends DATA and takes ACK: a client's put, and a server's read. RFC 1350 and RFC 7440.
import type { Binary } from "../hal/hal.js";
import { MAX_COUNT } from "./errors.js";
import { DONE, type Machine, type Wire } from "./machine.js";
import { ACK, DATA, header, MAX_WORD, word } from "./wire.js";

/** Returns one block's bytes from `offset`, or fewer at the end of the file. */
export type Reader = (offset: number) => Binary;

/** Nothing is kept for a resend: `read` is asked again. `rollover` is the number after 65,535. */
export const createSender = (wire: Wire, read: Reader, rollover: number): Machine => {
  const blockSize = wire.blockBytes;
  const period = MAX_WORD + 1 - rollover;
  // Blocks are counted without wrapping.
  let acknowledged = 0;
  let sent = 0;
  /** Until this block is acknowledged, a repeated ACK may be the echo of a resend. */
  let echoesUntil = 0;
  /** The length of the file, once its short last block has been read. */
  let end = MAX_COUNT;

  const numberOf = (count: number): number => ((count - rollover) % period) + rollover;

  return (packet) => {
    const step = packet ? (word(packet, 2) - numberOf(acknowledged) + period) % period : 0;
    if (packet && (word(packet, 0) !== ACK || acknowledged + step > sent)) return;
    if (sent && !step) {
      // A repeated ACK says that a window's first block was lost. In lock-step, or soon after a resend,
      // it is more likely an echo, and answering it is the Sorcerer's Apprentice bug.
      if (packet && (wire.windowBlocks < 2 || acknowledged < echoesUntil)) return;
      echoesUntil = sent + 1;
    }
    sent = acknowledged += step;

    if (sent * blockSize > end) {
      wire.transmit("", end);
      return wire.finish(0, DONE);
    }
    // A window ends at block 0. A peer that expects a wrap to 1 would skip that block, take the next
    // one in its place and acknowledge a damaged file.
    do {
      const payload = read(sent * blockSize);
      if (payload.length < blockSize) end = sent * blockSize + payload.length;
      wire.transmit(header(DATA, numberOf(++sent)) + payload, acknowledged * blockSize);
    } while (sent - acknowledged < wire.windowBlocks && sent * blockSize <= end && numberOf(sent));
  };
};
