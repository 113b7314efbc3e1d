// A client's transfer up to the first reply: it asks, finds the server's port and agrees on options.
// RFC 2347, 2348, 2349 and 7440.
import type { Binary } from "../hal/hal.js";
import { TFTP_BLOCK_SIZE, TFTPC_RETRIES_EXHAUSTED } from "./constants.js";
import { failure, isCount } from "./errors.js";
import { type Link, openLink } from "./link.js";
import { type Machine, REPLACED } from "./machine.js";
import type { ClientOptions } from "./types.js";
import {
  ACK,
  DATA,
  DEFAULT_PORT,
  DISK_FULL,
  ERROR,
  header,
  MAX_REQUEST_WITH_OPTIONS,
  MIN_BLOCK_SIZE,
  OACK,
  OPTION_REFUSED,
  pair,
  word,
} from "./wire.js";

/** An ESP32 queues 6 datagrams for a socket. */
const DEFAULT_WINDOW = 4;

/**
 * tftpd-hpa resends DATA only on its own timer, which `utimeout` sets, and its last resend comes after 31
 * times that wait. This wait, in milliseconds, outlasts a 5-second outage by a quarter of a second.
 */
const SERVER_WAIT = 170;
/** From this round trip on, such a server would send every block twice. */
const SLOW_ROUND_TRIP = 135;

export interface Transfer extends Link, Omit<ClientOptions, "hal"> {
  isPut: boolean;
  isOctet: boolean;
  plainRequest: Binary;
}

/**
 * `transfer.blockBytes` is the block size to ask for. Once the terms are in `transfer`, `begin` takes
 * over, with the first reply. Each attempt has a new socket, so late replies cannot mix.
 */
export const sendRequest = (transfer: Transfer, begin: Machine, plain?: boolean, serverWait?: number): void => {
  const timeout = transfer.timeout!;
  const blockSize = transfer.blockBytes;
  const windowSize = transfer.windowSize || DEFAULT_WINDOW;
  let askedAt: number;
  let isName: boolean | undefined;
  let otherAddress: string | undefined;
  let request =
    transfer.plainRequest +
    pair("blksize", blockSize !== TFTP_BLOCK_SIZE && blockSize) +
    pair("windowsize", windowSize > 1 && windowSize) +
    pair("tsize", transfer.isOctet && "" + (transfer.fileBytes || 0)) +
    pair("timeout", Math.ceil(timeout / 1000)) +
    // In a put it is we who resend, and a short wait would only make the server give up sooner.
    pair("utimeout", 1000 * (timeout || serverWait || (transfer.isPut ? 0 : SERVER_WAIT)));
  if ((plain = plain || request.length > MAX_REQUEST_WITH_OPTIONS)) request = transfer.plainRequest;

  // Inlined, the link would keep all of this function's variables for the whole transfer.
  /*@__NOINLINE__*/ openLink(transfer);
  transfer.peerPort = transfer.port || DEFAULT_PORT;

  transfer.machine = () => {
    if (otherAddress) throw failure("reply from " + otherAddress + ": see anyAddress", TFTPC_RETRIES_EXHAUSTED);
    return transfer.peerAddress && transfer.transmit(request);
  };

  /** Takes the terms from `oack`, or without one the defaults. */
  const agree = (oack: Binary | false): void => {
    const roundTrip = (transfer.hal.now() - askedAt) | 0;
    const granted: Record<string, number> = { blksize: TFTP_BLOCK_SIZE, windowsize: 1 };
    // Not `split`: an item for each NUL of a padded packet would take a board's memory.
    const items =
      oack &&
      oack
        .toLowerCase()
        .slice(2)
        .match(/[^\0]+/g);
    for (let i = 0; items && items[i]; i += 2) {
      // Not unary plus: Espruino reads a leading zero as octal.
      granted[items[i]] = parseFloat(items[i + 1]);
      if (!/^\d+$/.test(items[i + 1]) || !isCount(granted.windowsize, 1, windowSize)) {
        throw failure("bad OACK", 0, OPTION_REFUSED);
      }
    }
    if (!isCount(granted.blksize, MIN_BLOCK_SIZE, blockSize)) {
      throw failure("server won't grant blksize " + blockSize, 0, OPTION_REFUSED);
    }

    // A slow reply means asking again for a longer wait. If that is answered quickly, the first was only
    // late after a loss, and a third and last request goes back to the short one.
    const isSlow = roundTrip > SLOW_ROUND_TRIP;
    if (granted.utimeout && !timeout && serverWait !== 0 && isSlow === !serverWait) {
      transfer.transmit(header(ERROR, OPTION_REFUSED) + "\0");
      transfer.finish(0, REPLACED);
      return sendRequest(transfer, begin, false, serverWait ? 0 : 2 * roundTrip);
    }

    transfer.blockBytes = granted.blksize;
    transfer.windowBlocks = granted.windowsize;
    // Some servers say 0 when they do not know.
    if (transfer.isOctet && !transfer.isPut && granted.tsize) transfer.fileBytes = granted.tsize;
    transfer.machine = begin;
  };

  transfer.screen = (packet, from) => {
    const opcode = word(packet, 0);
    const number = word(packet, 2);
    const startsPlainly = transfer.isPut ? opcode === ACK && !number : opcode === DATA && number === 1;
    if (opcode === OACK || opcode === ERROR || startsPlainly) {
      if (!transfer.anyAddress && !isName && from.address !== transfer.peerAddress) {
        otherAddress = from.address;
      } else if (opcode === ERROR && number !== DISK_FULL && !plain) {
        // Servers refuse options with every code there is. "Disk full" answers `tsize`, and stands.
        transfer.finish(0, REPLACED);
        sendRequest(transfer, begin, true);
      } else {
        transfer.screen = false;
        transfer.peerAddress = from.address;
        transfer.peerPort = from.port;
        if (opcode !== ERROR) agree(opcode === OACK && packet);
      }
    }
    return transfer.screen;
  };

  transfer.hal.resolve(transfer.peerAddress || transfer.host, (address, unresolved) => {
    try {
      if (!address) throw failure("no such host");
      transfer.peerAddress = address;
      isName = unresolved;
      askedAt = transfer.hal.now();
      transfer.machine();
    } catch (error) {
      transfer.finish(error);
    }
  });
};
