// A virtual network with the project's own server on it, serving files from memory.
import type { Hal } from "../../../hal/hal.js";
import { type Conditions, createVirtualNetwork, type Network } from "../../../hal/sim/network.js";
import { demand, FILE_NOT_FOUND } from "../../errors.js";
import { DEFAULT_PORT } from "../../protocol/wire.js";
import { createDispatcher, type Dispatcher } from "../server/dispatcher.js";
import { createPlainPort, createSharedPort } from "../server/port.js";
import { refusal } from "../server/refusal.js";
import type { Handler, ServerOptions } from "../server/types.js";

export const SERVER_ADDRESS = "192.0.2.10";
export const CLIENT_ADDRESS = "192.0.2.20";

export type Files = Map<string, Uint8Array | string>;

export interface SimulationOptions extends Partial<Conditions> {
  /** The same seed loses the same datagrams. */
  seed?: number;
  files?: Record<string, Uint8Array | string>;
}

export interface Simulation {
  /** With `hal`, the options that point a client at the server. */
  host: string;
  hal: Hal;
  /** What the server serves, and where uploads land. */
  files: Files;
  /** Change these at any time. */
  conditions: Conditions;
  /** Virtual milliseconds since the start. */
  now(): number;
  sleep(ms: number): Promise<void>;
  /** Resolves when nothing more will happen. */
  idle(): Promise<void>;
}

export const memoryHandler =
  (files: Files): Handler =>
  ({ type, file }) => {
    if (type === "write") {
      const chunks: Uint8Array[] = [];
      return {
        write: (data) => void chunks.push(data),
        commit: () => void files.set(file, new Uint8Array(Buffer.concat(chunks))),
      };
    }
    if (!files.has(file)) throw refusal(FILE_NOT_FOUND, "file not found");
    return files.get(file)!;
  };

export const serveOn = (network: Network, options: ServerOptions, atPort = DEFAULT_PORT): Dispatcher => {
  const dispatcher = createDispatcher(options);
  const hal = network.halAt(SERVER_ADDRESS);
  const listener = network.bind({ address: SERVER_ADDRESS, port: atPort }, (datagram, from) =>
    dispatcher.dispatch(datagram, from, port),
  );
  const port = (options.singlePort ? createSharedPort : createPlainPort)(listener, hal);
  return dispatcher;
};

export const demandConditions = (given: Partial<Conditions>): void => {
  for (const [name, value = 0] of Object.entries(given)) {
    const most = { delay: Infinity, loss: 1, duplicate: 1, reorder: 1 }[name] ?? -1;
    demand(
      value >= 0 && value <= most,
      `${name}: the conditions are delay in milliseconds, and loss, duplicate and reorder from 0 to 1`,
    );
  }
};

export const createSimulation = ({ seed = 1, files = {}, ...given }: SimulationOptions = {}): Simulation => {
  const network = createVirtualNetwork(seed, given);
  const { conditions, clock } = network;
  demandConditions(given);
  const served: Files = new Map(Object.entries(files));
  serveOn(network, { handler: memoryHandler(served) });
  const { now, sleep, idle } = clock;
  return { host: SERVER_ADDRESS, hal: network.halAt(CLIENT_ADDRESS), files: served, conditions, now, sleep, idle };
};
