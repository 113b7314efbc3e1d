// Whom a board can reach by TCP, and who can reach it. It outlasts a reset, and the connections do not.
import { isIPv4 } from "node:net";
import type { Clock } from "../../../../hal/hal.js";
import { CLIENT_ADDRESS } from "../files.js";
import { type Connection, createConnection, type End } from "./connection.js";

export type Accept = (end: End) => void;

export interface Neighbourhood {
  /** In milliseconds, one way. */
  delay(): number;
  isOnline(): boolean;
  accessPointAddress(): string | undefined;
  /** Those who answer, by "host:port". Unset if the test has not said. */
  hosts(): Record<string, Accept> | undefined;
}

export interface Lan extends Pick<Neighbourhood, "isOnline"> {
  /** The board's servers, by port. */
  listeners: Map<number, Accept>;
  knowsHosts(): boolean;
  /** The board's end of a connection to that host, or why there is none. */
  dial(host: string, port: number): End | "unknown name" | "no answer";
  /** The other end of a connection to the board, or why there is none. */
  visit(port: number): End | "no network" | "no answer";
  /** Drops the connections whose link has gone. */
  checkLinks(): void;
  /** The interpreter has stopped. */
  closeAll(): void;
}

const LOOPBACK = ["127.0.0.1", "localhost"];

export const createLan = (clock: Clock, { delay, isOnline, accessPointAddress, hosts }: Neighbourhood): Lan => {
  const listeners: Lan["listeners"] = new Map();
  const connections = new Set<Connection>();

  const connect = (accept: Accept | undefined, isUp: () => boolean): End | "no answer" => {
    if (!accept) return "no answer";
    const connection = createConnection(clock, { delay, isUp }, () => connections.delete(connection));
    connections.add(connection);
    accept(connection.ends[1]);
    return connection.ends[0];
  };

  const hasAccessPoint = (): boolean => !!accessPointAddress();

  return {
    listeners,
    isOnline,
    knowsHosts: () => !!hosts(),
    dial(host, port) {
      if ([...LOOPBACK, accessPointAddress()].includes(host)) return connect(listeners.get(port), () => true);
      const answering = isOnline() ? { ...hosts(), [`${CLIENT_ADDRESS}:${port}`]: listeners.get(port) } : {};
      const isKnown = isIPv4(host) || Object.keys(answering).some((place) => place.startsWith(`${host}:`));
      return isKnown ? connect(answering[`${host}:${port}`], isOnline) : "unknown name";
    },
    visit(port) {
      const isUp = [isOnline, hasAccessPoint].find((way) => way());
      return isUp ? connect(listeners.get(port), isUp) : "no network";
    },
    checkLinks: () => [...connections].forEach(({ route, drop }) => route.isUp() || drop()),
    closeAll() {
      listeners.clear();
      [...connections].forEach(({ drop }) => drop());
    },
  };
};
