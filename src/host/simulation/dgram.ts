// Espruino's dgram on any HAL, with its traps.
import { EventEmitter } from "node:events";
import { isIP } from "node:net";
import type { Binary, Endpoint, Hal, Socket } from "../../../hal/hal.js";
import type { EventLoop } from "./events.js";
import type { Model } from "./models.js";

/** What Espruino keeps beside each datagram, out of the same buffer. */
const DATAGRAM_OVERHEAD = 8;
/** Datagrams that arrive within this many milliseconds find each other still queued. */
const BURST_TIME = 1;

export interface Dgram {
  createSocket(options: { recvBufferSize?: number; host?: string } | string): unknown;
  closeAll(): void;
}

export const createDgram = (
  model: Model,
  hal: Hal,
  loop: EventLoop,
  isOnline: () => boolean,
  error: (message: string) => Error,
): Dgram => {
  const open = new Set<Socket>();
  const isEsp8266 = model.name.includes("8266");
  let limit = model.maxDatagram;

  const createSocket: Dgram["createSocket"] = (given) => {
    const options = typeof given === "string" ? {} : given;
    // For every socket from now on.
    limit = Math.max(limit, (options.recvBufferSize ?? 0) - DATAGRAM_OVERHEAD);
    const events = new EventEmitter();
    let socket: Socket | undefined;
    let isClosed = false;
    let isBound = false;
    let burst = { at: -Infinity, bytes: 0 };

    const close = (): void => {
      if (isClosed) return;
      isClosed = true;
      if (socket && open.delete(socket)) socket.close();
      loop.enqueue(() => events.emit("close"));
    };

    const onDatagram = (datagram: Binary, { address, port }: Endpoint): void => {
      if (hal.now() - burst.at > BURST_TIME) burst = { at: hal.now(), bytes: 0 };
      burst.bytes += DATAGRAM_OVERHEAD + datagram.length;
      if (!isOnline() || burst.bytes > (model.queueSize ?? Infinity)) return;
      if (!datagram) return close();
      const kept = datagram.slice(0, limit);
      loop.run(() => events.emit("message", kept, { address, port, size: kept.length }));
    };

    const send = (message: unknown, port: number, host: string): void => {
      if (isClosed) throw error("This socket is closed");
      // An ESP8266 sends nothing until it is bound, and nothing useful to a name.
      if (isEsp8266 && !(isBound && isIP(host))) return;
      let isUnknown = false;
      hal.resolve(host, (address) => {
        isUnknown = !address;
        if (!address || isClosed || !isOnline()) return;
        socket ??= hal.open(address, limit, onDatagram, close);
        open.add(socket);
        socket.send(String(message), port, address);
      });
      if (isUnknown && !socket && options.host === host) throw error("Unable to locate host");
    };

    /** Nothing comes to a bound port but the answers to what it has sent. */
    const bind = (port: number, onBound?: (socket: object) => void): object => {
      isBound = port > 0;
      if (onBound) loop.enqueue(() => onBound(self));
      return self;
    };

    const self = { send, close, bind, addMembership() {}, on: events.on.bind(events) };
    return self;
  };

  const closeAll = (): void => {
    open.forEach((socket) => socket.close());
    open.clear();
  };

  return { createSocket, closeAll };
};
