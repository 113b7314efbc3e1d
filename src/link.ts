// Joins a machine to one socket, one peer and one timer. Every transfer ends here, once.
import { decodeUtf8, encodeUtf8, quote } from "#platform";
import type { Binary, Endpoint, Hal, Socket } from "../hal/hal.js";
import { createBackoff, MAX_WAIT } from "./backoff.js";
import { TFTP_HEADER_SIZE, TFTPC_REMOTE_ERROR, TFTPC_RETRIES_EXHAUSTED } from "./constants.js";
import { type Failure, failure } from "./errors.js";
import { LINGER, REPLACED, type Wire } from "./machine.js";
import type { ClientOptions, Timing } from "./types.js";
import { ERROR, ERROR_BYTE, header, UNKNOWN_TRANSFER_ID, word } from "./wire.js";

const MAX_ERROR_TEXT = 200;
/** The timer is much of a fast round's work, so progress restarts it at most once in 2² milliseconds. */
const RESTART_SHIFT = 2;

export interface Link extends Wire, Timing, Pick<ClientOptions, "progress"> {
  hal: Hal;
  peerAddress: string;
  peerPort: number;
  /** Set while the peer's port is unknown. It sees each packet first, and is truthy for a stranger's. */
  screen?: ((packet: Binary, from: Endpoint) => unknown) | false;
  /** The bytes acknowledged. Unset until the first reply, so that a count of 0 is progress too. */
  doneBytes?: number;
  /** The text of the peer's ERROR packet, if it sent one. */
  peerText?: string;
  /** Called once, with no error on success. What it throws is ignored. */
  onEnd(error: Failure | false): void;
}

/** Starts the timer, and gives `link` its `transmit` and `finish`. The first packet opens the socket. */
export const openLink = (link: Link): void => {
  const hal = link.hal;
  const backoff = createBackoff(link);
  /** False once it is closed. */
  let socket: Socket | false | undefined;
  let timer: unknown;
  let restartedAt: number;
  let pending: Promise<unknown> | false;
  /** Set while the machine waits for a slow sink: the rest of the window, as a socket would queue it. */
  let backlog: Binary[] | false;

  /** Replaces the timer, or with 0 clears it. */
  const arm = (ms: number): void => {
    if (timer) hal.clearTimeout(timer);
    timer = ms && hal.setTimeout(onEvent as () => void, ms);
  };

  /** Takes a datagram, or from the timer nothing. */
  const onEvent = (packet: Binary, from?: Endpoint): unknown => {
    try {
      if (!from) {
        // Espruino reuses timer ids, so a handle is forgotten as soon as it has fired.
        timer = 0;
        // Waiting for our own sink is not the peer's silence.
        arm(backoff(backlog ? hal.now() : undefined));
        // This also ends the lingering after a success, which it cannot undo.
        if (!timer || link.isOver) throw failure("timed out", TFTPC_RETRIES_EXHAUSTED);
        return backlog || link.machine();
      }
      if (!socket || !packet[TFTP_HEADER_SIZE - 1]) return;

      if (
        (link.screen && link.screen(packet, from)) ||
        from.port !== link.peerPort ||
        from.address !== link.peerAddress
      ) {
        // The screen may have closed the socket, for another attempt.
        if (socket && packet[1] !== ERROR_BYTE) {
          socket.send(header(ERROR, UNKNOWN_TRANSFER_ID) + "bad TID\0", from.port, from.address);
        }
      } else if (packet[1] === ERROR_BYTE) {
        const code = word(packet, 2);
        link.peerText = decodeUtf8(/[^\0]*/.exec(packet.slice(TFTP_HEADER_SIZE))![0]);
        throw failure("remote error " + code + " " + quote(link.peerText), TFTPC_REMOTE_ERROR, code);
      } else if (backlog) {
        if (backlog.length < link.windowBlocks) backlog.push(packet);
      } else if ((pending = link.machine(packet) as typeof pending) && pending.then) {
        backlog = [];
        pending.then(() => {
          const waiting = backlog as Binary[];
          backlog = pending = false;
          waiting.map((queued) => onEvent(queued, from));
        }, link.finish);
      }
    } catch (error) {
      link.finish(error);
    }
  };

  link.transmit = (packet, bytes) => {
    if (socket ?? (socket = hal.open(link.peerAddress, link.blockBytes + TFTP_HEADER_SIZE, onEvent, link.finish))) {
      if (packet) (socket as Socket).send(packet, link.peerPort, link.peerAddress);
      if (bytes === link.doneBytes) return;
      link.doneBytes = bytes;
      if (restartedAt !== (restartedAt = hal.now() >> RESTART_SHIFT)) arm(backoff(hal.now()));
      if (link.progress) link.progress(bytes!, link.fileBytes);
    }
  };

  link.finish = (thrown, outcome) => {
    const closing = socket as Socket;
    const error = (thrown instanceof Error ? thrown : failure("" + thrown)) as Failure;
    if (socket === false) return;
    arm(outcome === LINGER ? 2 * link.timeout! || MAX_WAIT : 0);
    try {
      try {
        if (!link.isOver && outcome !== REPLACED) {
          link.isOver = true;
          link.onEnd(!outcome && error);
          if (!outcome && !link.screen && link.peerText == null) {
            link.transmit(
              header(ERROR, error.wireCode!) + encodeUtf8(error.message).slice(0, MAX_ERROR_TEXT) + "\0",
              link.doneBytes,
            );
          }
        }
      } finally {
        if (outcome === LINGER) {
          closing.unref!();
        } else {
          socket = false;
          closing.close();
        }
      }
    } catch {
      // The outcome stands, whether the socket has gone with the network, was never opened or has no `unref`.
    }
  };

  arm(backoff(hal.now()));
};
