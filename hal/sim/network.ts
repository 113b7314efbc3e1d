import { isIP } from "node:net";
import type { Binary, Endpoint, Hal, Socket } from "../hal.js";
import { createVirtualClock, type VirtualClock } from "./clock.js";
import { createRandom } from "./random.js";

/** What happens to each datagram, in either direction. All but `delay` are chances from 0 to 1. */
export interface Conditions {
  /** One way, in milliseconds. */
  delay: number;
  loss: number;
  duplicate: number;
  /** Held back for up to two round trips, so that later datagrams overtake it. */
  reorder: number;
}

export interface Datagram {
  from: Endpoint;
  to: Endpoint;
  bytes: Binary;
}

type Listener = (datagram: Binary, from: Endpoint) => void;

export interface Network {
  clock: VirtualClock;
  /** Read for each datagram, so a change takes effect at once. */
  conditions: Conditions;
  /** What `resolve` knows. */
  names: Map<string, string>;
  /** Sees each datagram as it is sent, and drops it by returning true. */
  intercept?: (datagram: Datagram) => unknown;
  /** Port 0 takes a free one. */
  bind(local: Endpoint, onDatagram: Listener): Socket & { port: number };
  /** The HAL of the host with that address. */
  halAt(address: string): Hal;
  openSockets(): number;
}

const FIRST_FREE_PORT = 49152;
const FREE_PORTS = 16384;

const keyOf = ({ address, port }: Endpoint): string => `${address} ${port}`;

export const createVirtualNetwork = (seed: number, given: Partial<Conditions> = {}): Network => {
  const clock = createVirtualClock();
  const random = createRandom(seed);
  const listeners = new Map<string, Listener>();
  const { delay = 5, loss = 0, duplicate = 0, reorder = 0 } = given;
  const conditions = { delay, loss, duplicate, reorder };
  let portsTaken = 0;

  const carry = (datagram: Datagram): void => {
    if (network.intercept?.(datagram) === true || random() < conditions.loss) return;
    for (let copies = random() < conditions.duplicate ? 2 : 1; copies > 0; copies--) {
      const heldBack = random() < conditions.reorder ? random() * 4 * Math.max(conditions.delay, 1) : 0;
      const deliver = (): void => listeners.get(keyOf(datagram.to))?.(datagram.bytes, datagram.from);
      clock.setTimeout(deliver, conditions.delay + heldBack);
    }
  };

  const bind: Network["bind"] = ({ address, port }, onDatagram) => {
    const from = { address, port: port || FIRST_FREE_PORT + (portsTaken++ % FREE_PORTS) };
    if (listeners.has(keyOf(from))) throw new Error(`port ${from.port} of ${address} is in use`);
    listeners.set(keyOf(from), onDatagram);
    return {
      port: from.port,
      send: (bytes, port, address) => carry({ from, to: { address, port }, bytes }),
      close: () => void listeners.delete(keyOf(from)),
    };
  };

  const network: Network = {
    clock,
    conditions,
    names: new Map(),
    bind,
    openSockets: () => listeners.size,
    halAt: (address) => ({
      maxDatagram: 65468,
      now: clock.now,
      setTimeout: clock.setTimeout,
      clearTimeout: clock.clearTimeout,
      resolve: (host, done) => done(isIP(host) ? host : network.names.get(host)),
      open: (_peer, _size, onDatagram) => bind({ address, port: 0 }, onDatagram),
    }),
  };
  return network;
};
