// Espruino's dgram on any HAL, with its traps.
import { EventEmitter } from "node:events";
import type { Binary, Endpoint, Hal, Socket } from "../../../hal/hal.js";

/** What Espruino keeps beside each datagram, out of the same buffer. */
const DATAGRAM_OVERHEAD = 8;

export interface Dgram {
  createSocket(options: { recvBufferSize?: number }): unknown;
  closeAll(): void;
}

/** `run` runs board code as one event. Nothing is sent or received unless `isUp`. */
export const createDgram = (hal: Hal, limit: number, run: (event: () => void) => void, isUp: () => boolean): Dgram => {
  const open = new Set<Socket>();

  const createSocket: Dgram["createSocket"] = ({ recvBufferSize = 0 }) => {
    // For every socket from now on.
    limit = Math.max(limit, recvBufferSize - DATAGRAM_OVERHEAD);
    const events = new EventEmitter();
    let socket: Socket | undefined;
    let isClosed = false;

    const close = (): void => {
      if (isClosed) return;
      isClosed = true;
      if (socket && open.delete(socket)) socket.close();
      hal.setTimeout(() => run(() => events.emit("close")), 0);
    };

    const onDatagram = (datagram: Binary, { address, port }: Endpoint): void => {
      if (!isUp()) return;
      if (datagram) run(() => events.emit("message", datagram.slice(0, limit), { address, port }));
      else close();
    };

    const send = (message: unknown, port: number, host: string): void => {
      if (isClosed) throw new Error("This socket is closed");
      hal.resolve(host, (address) => {
        if (!address || isClosed || !isUp()) return;
        open.add((socket ??= hal.open(address, limit, onDatagram, close)));
        socket.send(String(message), port, address);
      });
    };

    return { send, close, on: events.on.bind(events) };
  };

  const closeAll = (): void => {
    open.forEach((socket) => socket.close());
    open.clear();
  };

  return { createSocket, closeAll };
};
