// The side that takes DATA and sends ACK: a client's get, and a server's write. RFC 1350 and RFC 7440.
import type { Binary } from "../hal/hal.js";
import { TFTP_HEADER_SIZE } from "./constants.js";
import { failure } from "./errors.js";
import { after, LINGER, type Machine, type Wire } from "./machine.js";
import { ACK_PREFIX, chars, DATA, DATA_PREFIX, ILLEGAL_OPERATION, MAX_WORD, word } from "./wire.js";

const HALF_THE_NUMBERS = 32768;

/** Takes each DATA packet once and in order, and then nothing, to commit. It may return a promise. */
export type Store = (packet?: Binary, isLast?: boolean) => unknown;

/** `reply` asks for the first block: ACK 0, or a server's OACK. From then on it is the latest ACK. */
export const createReceiver = (wire: Wire, store: Store, reply: Binary): Machine => {
  const blockSize = wire.blockBytes;
  const windowSize = wire.windowBlocks;
  let expected = 1;
  let bytes = 0;
  let unacknowledged = 0;
  /** The value of `bytes` when an ACK was last sent out of turn. */
  let extraAckAt: number;
  // These last for one packet. Declared in its block, they would cost Espruino a new scope each time.
  let number: Binary;
  let length: number;
  let stored: unknown;

  return (packet) => {
    if (packet && packet.startsWith(DATA_PREFIX + (number = chars(expected >> 8, expected & 255)))) {
      reply = ACK_PREFIX + number;
      expected = (expected + 1) & MAX_WORD;
      bytes += length = packet.length - TFTP_HEADER_SIZE;

      if (length !== blockSize) {
        if (length > blockSize) throw failure("oversized block", 0, ILLEGAL_OPERATION);
        if (wire.fileBytes && wire.fileBytes !== bytes) throw failure("size is not tsize " + wire.fileBytes);
        // The last ACK tells the sender that the file is safe, so it waits for the commit.
        return after(
          after(store(packet, true), () => {
            wire.transmit("", bytes);
            return wire.isOver || store();
          }),
          () => {
            wire.machine = (repeat) => repeat === packet && wire.transmit(reply, bytes);
            wire.machine(packet);
            wire.finish(0, LINGER);
          },
        );
      }

      stored = store(packet);
      if (++unacknowledged < windowSize) return stored;
      if (stored) return after(stored, () => wire.machine(""));
    } else if (packet !== "") {
      if (packet) {
        if (word(packet, 0) !== DATA) return;
        const block = word(packet, 2);
        // Block 1 after 65,535 may mean a wrap to 1, or that block 0 was lost. Two things prove the first:
        // a block too far ahead for a window that starts at 0, and one that would end the file at its size.
        const end = bytes + (block - 1) * blockSize + packet.length - TFTP_HEADER_SIZE;
        if (!expected && (block === windowSize || end === wire.fileBytes)) {
          expected = 1;
          return wire.machine(packet);
        }
        // A gap gets one ACK. So does a repeat, unless our own extra ACK may have drawn it: answering
        // that one would double every window from here on.
        if (bytes - extraAckAt <= ((block - expected) & HALF_THE_NUMBERS && windowSize * blockSize)) return;
      }
      extraAckAt = bytes;
    }
    unacknowledged = 0;
    wire.transmit(reply, bytes);
  };
};
