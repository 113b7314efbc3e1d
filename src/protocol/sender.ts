// The side that sends DATA and takes ACK: a client's put, and a server's read. RFC 1350 and RFC 7440.
import type { Binary } from "../types.js";
import type { Side, Terms, Wire } from "./machine.js";
import { ACK, DATA, header, MAX_WORD, NUMBER_AT, OPCODE_AT, word } from "./wire.js";

/** Returns one block's bytes from `offset`, or fewer at the end of the file. */
export type Reader = (offset: number) => Binary;

/** Nothing is kept for a resend: `read` is asked again. `rollover` is the block number after 65,535. */
export const createSender = (wire: Wire, terms: Terms, read: Reader, rollover: 0 | 1): Side => {
  const blockSize = terms.blockSize;
  const period = MAX_WORD + 1 - rollover;
  // Blocks are counted without wrapping.
  let acknowledged = 0;
  let sent = 0;
  /** Until this block is acknowledged, a repeated ACK may be the echo of a resend. */
  let echoesUntil = 0;
  /** The length of the file, once its short last block has been read. */
  let end = Infinity;

  const numberOf = (count: number): number => ((count - rollover) % period) + rollover;

  const sendWindow = (): void => {
    sent = acknowledged;
    // A window ends at block 0. A peer that expects a wrap to 1 would skip that block, take the next
    // one in its place and acknowledge a damaged file.
    do {
      const payload = read(sent * blockSize);
      if (payload.length < blockSize) end = sent * blockSize + payload.length;
      sent++;
      wire.send(header(DATA, numberOf(sent)) + payload);
    } while (sent - acknowledged < terms.windowSize && sent * blockSize <= end && numberOf(sent) !== 0);
    wire.advance(acknowledged * blockSize);
  };

  const resendWindow = (): void => {
    echoesUntil = sent + 1;
    sendWindow();
  };

  // A repeated ACK says that a window's first block was lost. In lock-step, or soon after a resend, it
  // is more likely an echo, and answering it is the Sorcerer's Apprentice bug.
  const onRepeatedAck = (): void => {
    if (terms.windowSize > 1 && acknowledged >= echoesUntil) resendWindow();
  };

  const onPacket = (packet: Binary): void => {
    const blocks = (word(packet, NUMBER_AT) - numberOf(acknowledged) + period) % period;
    if (word(packet, OPCODE_AT) !== ACK || acknowledged + blocks > sent) return;
    if (blocks === 0) return onRepeatedAck();
    acknowledged += blocks;
    if (acknowledged * blockSize <= end) return sendWindow();
    wire.advance(end);
    wire.succeed();
  };

  return { start: sendWindow, onPacket, onSilence: resendWindow };
};
