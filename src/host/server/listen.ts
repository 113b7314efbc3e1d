// The server on Node's sockets.
import { isIP } from "node:net";
import type { Hal, Socket } from "../../../hal/hal.js";
import { type bindSocket, nodeHal } from "../../../hal/node/udp.js";
import { demand, isCount } from "../../errors.js";
import { MAX_WORD } from "../../protocol/wire.js";
import { causeOf } from "../input.js";
import { createDispatcher } from "./dispatcher.js";
import type { Server, ServerOptions } from "./types.js";

const REMEDIES: Record<string, string> = {
  EADDRINUSE: "stop the program that has it (`ss -ulpn` names it), or choose another port",
  EACCES: "a port below 1024 needs root or CAP_NET_BIND_SERVICE; or choose a higher one, such as 6969",
  EADDRNOTAVAIL: "choose an address that this machine has",
};

export const formatEndpoint = ({ address, port }: { address: string; port: number }): string =>
  address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;

const explain = (error: unknown, where: string): Error => {
  const { code = "" } = error as NodeJS.ErrnoException;
  const message = `cannot listen on ${where}: ${causeOf(error)}${REMEDIES[code] ? "; " + REMEDIES[code] : ""}`;
  return Object.assign(new Error(message, { cause: error }), { code });
};

export const createServerWith = (bind: typeof bindSocket, options: ServerOptions): Server => {
  const { dispatch, drained, configure, stats, transfers, abort } = createDispatcher(options);
  const listeners = new Set<Socket>();

  const listen: Server["listen"] = (port, address) =>
    new Promise((resolve, reject) => {
      demand(isCount(port, 0, MAX_WORD), "port");
      demand(isIP(address), "address: it must be numeric");
      // A transfer answers from the address that was asked.
      const hal: Hal = { ...nodeHal, open: (_peer, _size, ...callbacks) => bind({ address, port: 0 }, ...callbacks) };
      let isBound = false;
      const listener = bind(
        { address, port },
        (datagram, from) => dispatch(datagram, from, listener, hal),
        (error) => {
          // Later errors concern one datagram, and the socket goes on.
          if (isBound) return;
          listener.close();
          listeners.delete(listener);
          reject(explain(error, formatEndpoint({ address, port })));
        },
      );
      listeners.add(listener);
      void listener.bound.then((local) => {
        isBound = true;
        resolve({ address: local.address, port: local.port });
      });
    });

  const close = (): Promise<void> => {
    listeners.forEach((listener) => listener.close());
    listeners.clear();
    return drained();
  };

  return { listen, close, configure, stats, transfers, abort };
};
