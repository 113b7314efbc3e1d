// A port that the server listens on, and where the transfers that start there get their sockets.
import type { Binary, Endpoint, Hal, Socket } from "../../../hal/hal.js";

interface Listeners {
  onDatagram(datagram: Binary, from: Endpoint): void;
  onError(error: Error): void;
}

export interface Port {
  send: Socket["send"];
  /** The HAL for a new transfer with `client`. */
  halFor(client: Endpoint): Hal;
  /** Hands a datagram to the transfer of its sender, if that runs on this port. */
  forward(datagram: Binary, from: Endpoint): boolean;
}

/** As in RFC 1350, each transfer has a socket of its own, from `hal`. */
export const createPlainPort = (listener: Socket, hal: Hal): Port => ({
  send: listener.send,
  halFor: () => hal,
  forward: () => false,
});

/** All transfers use `listener`, and are told apart by their clients' ports. */
export const createSharedPort = (listener: Socket, hal: Hal): Port => {
  const transfers = new Map<string, Listeners>();
  const keyOf = ({ address, port }: Endpoint): string => `${address} ${port}`;

  const halFor = (client: Endpoint): Hal => ({
    ...hal,
    open(_address, _size, onDatagram, onError) {
      const key = keyOf(client);
      const [earlier, own] = [transfers.get(key), { onDatagram, onError }];
      const isCurrent = (): boolean => transfers.get(key) === own;
      // The earlier one is silenced first: its farewell would reach the client as an answer to the new request.
      transfers.set(key, own);
      earlier?.onError(new Error("the client has started another transfer from the same port"));
      return {
        send: (datagram, port, address) => isCurrent() && listener.send(datagram, port, address),
        close: () => isCurrent() && transfers.delete(key),
      };
    },
  });

  return {
    send: listener.send,
    halFor,
    forward(datagram, from) {
      const transfer = transfers.get(keyOf(from));
      transfer?.onDatagram(datagram, from);
      return transfer !== undefined;
    },
  };
};
