// The server on Node's sockets.
import { isIP, isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";
import type { Endpoint, Hal } from "../../../hal/hal.js";
import { type bindSocket, nodeHal, type NodeSocket } from "../../../hal/node/udp.js";
import { demand, demandCount } from "../../errors.js";
import { MAX_WORD } from "../../protocol/wire.js";
import { causeOf } from "../input.js";
import { createDispatcher } from "./dispatcher.js";
import { createPlainPort, createSharedPort } from "./port.js";
import type { Server, ServerOptions } from "./types.js";

/** In milliseconds. It bounds the cost of a flood, and a request to a newer address than that gets a wrong sender. */
const RESCAN_INTERVAL = 50;

const REMEDIES: Record<string, string> = {
  EADDRINUSE: "stop the program that has it (`ss -ulpn` names it), or choose another port",
  EACCES: "a port below 1024 needs root or CAP_NET_BIND_SERVICE; or choose a higher one, such as 6969",
  EADDRNOTAVAIL: "choose an address that this machine has",
};

export const formatEndpoint = ({ address, port }: Endpoint): string =>
  address.includes(":") ? `[${address}]:${port}` : `${address}:${port}`;

const explain = (error: unknown, where: string): Error => {
  const { code = "" } = error as NodeJS.ErrnoException;
  const message = `cannot listen on ${where}: ${causeOf(error)}${REMEDIES[code] ? "; " + REMEDIES[code] : ""}`;
  return Object.assign(new Error(message, { cause: error }), { code });
};

export const isWildcard = (address: string): boolean => address === "0.0.0.0" || address === "::";

/** This machine's addresses of the same family as `wildcard`. */
const addressesUnder = (wildcard: string): string[] => {
  try {
    return Object.entries(networkInterfaces()).flatMap(([name, entries = []]) =>
      entries
        .filter(({ address }) => isIPv6(address) === isIPv6(wildcard))
        .map(({ address, scopeid }) => (scopeid ? `${address}%${name}` : address)),
    );
  } catch {
    // Some sandboxes do not tell. The wildcard's own socket then serves all.
    return [];
  }
};

export const createServerWith = (bind: typeof bindSocket, options: ServerOptions): Server => {
  const { dispatch, drain, configure, stats, transfers, abort } = createDispatcher(options);
  const { singlePort } = options;
  const listeners = new Set<NodeSocket>();
  let closings = 0;

  /** `admits` sees each datagram first. */
  const openListener = (local: Endpoint, isShared: boolean, admits = () => true): Promise<NodeSocket> =>
    new Promise((resolve, reject) => {
      let isBound = false;
      const onError = (error: unknown): void => {
        // Later errors concern one datagram, and the socket goes on.
        if (isBound) return;
        closeListener(listener);
        reject(explain(error, formatEndpoint(local)));
      };
      const listener = bind(local, (datagram, from) => admits() && dispatch(datagram, from, port), onError, isShared);
      // A transfer answers from the address that was asked.
      const hal: Hal = { ...nodeHal, open: (_peer, _size, ...callbacks) => bind({ ...local, port: 0 }, ...callbacks) };
      const port = (singlePort ? createSharedPort : createPlainPort)(listener, hal);
      listeners.add(listener);
      void listener.bound.then(() => {
        isBound = true;
        resolve(listener);
      });
    });

  const closeListener = (listener?: NodeSocket): void => {
    if (listener && listeners.delete(listener)) listener.close();
  };

  /**
   * Node cannot tell which address a datagram was sent to, so each address gets a socket of its own. The
   * wildcard's takes the rest: broadcasts, and addresses that are newer than the last look.
   */
  const listenEverywhere = async (wildcard: Endpoint): Promise<Endpoint> => {
    // These sockets share their port. One that does not shows first that no other program has it.
    const probe = await openListener(wildcard, false, () => false);
    const local = await probe.bound;
    closeListener(probe);

    const byAddress = new Map<string, Promise<NodeSocket | undefined>>();
    const closingsBefore = closings;
    let scannedAt = -Infinity;
    /** Says whether it has found a new address. */
    const rescan = (): boolean => {
      if (closings !== closingsBefore || performance.now() - scannedAt < RESCAN_INTERVAL) return false;
      scannedAt = performance.now();
      const present = addressesUnder(local.address);
      for (const [address, listener] of byAddress) {
        if (!present.includes(address) && byAddress.delete(address)) void listener.then(closeListener);
      }
      const added = present.filter((address) => !byAddress.has(address));
      for (const address of added)
        byAddress.set(
          address,
          openListener({ ...local, address }, true).catch(() => undefined),
        );
      return added.length > 0;
    };

    // A request that may be for a new address is left to be repeated.
    await openListener(local, true, () => !rescan());
    rescan();
    await Promise.all(byAddress.values());
    return local;
  };

  const listen: Server["listen"] = async (port, address) => {
    demandCount("port", port, 0, MAX_WORD);
    demand(isIP(address), "address: it must be numeric");
    const wanted = { address, port };
    const local = await (isWildcard(address) ? listenEverywhere(wanted) : (await openListener(wanted, false)).bound);
    return { address: local.address, port: local.port };
  };

  const close = async (): Promise<void> => {
    closings++;
    const closing = [...listeners];
    // On a single port, the transfers in progress still need it.
    if (!singlePort) closing.forEach(closeListener);
    await drain();
    closing.forEach(closeListener);
  };

  return { listen, close, configure, stats, transfers, abort };
};
