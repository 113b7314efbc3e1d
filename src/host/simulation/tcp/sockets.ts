// What `net` and `http` share: opening a connection, writing to it, and listening on a port.
import type { Binary } from "../../../../hal/hal.js";
import { parseUrl } from "../api/url.js";
import type { Engine } from "../engine.js";
import { TURN_TIME } from "../events.js";
import type { End } from "./connection.js";
import type { Accept, Lan } from "./lan.js";

export type Callback = (...args: unknown[]) => void;

export interface Options {
  protocol?: string;
  host?: string;
  port?: number | string | null;
  method?: string;
  path?: string;
  headers?: Record<string, unknown>;
}

/** The board's side of a connection. What is written leaves after the event in hand. */
export interface Channel {
  write(data: Binary): void;
  /** Nothing more can be written. `onSent` is called when all that was has left. */
  finish(onSent: () => void): void;
  /** False if it was closed already. */
  close(): boolean;
}

export interface Reactions {
  onData(data: Binary): void;
  onClose(): void;
}

/** What the firmware prints for a connection that it has given up, and for one without a route. */
const ERRNO = { aborted: 113, unreachable: 118 };

export const optionsOf = (given: unknown): Options => (typeof given === "string" ? parseUrl(given)! : { ...given! });

export const createSockets = (engine: Engine, lan: Lan) => {
  const { realm, loop, listen, emit } = engine;
  /** The objects of the open channels and the servers, which their listeners hang on. */
  const alive = new Set<object>();
  engine.heap.holders.push(() => [...alive]);

  const fail = (line: string): never => {
    engine.print(`ERROR: ${line}`);
    throw realm.error("Unable to create socket", "InternalError");
  };

  /**
   * An ESP32 connects within the call, and throws if it cannot. While the test has named no hosts, one that does not answer
   * is not held against the program, and this returns nothing. Without a link, that is so only with `sparesOffline`.
   */
  const dial = (
    { host = "127.0.0.1", port: given }: Options,
    usualPort: number,
    sparesOffline: boolean,
  ): End | undefined => {
    const port = Number(given) || usualPort;
    const end = lan.dial(`${host}`, port);
    if (typeof end === "object") return end;
    if (!lan.knowsHosts() && (sparesOffline || lan.isOnline())) {
      const cause = lan.isOnline() ? "nobody answers for" : "it has no network yet or any more, and connects to";
      return void engine.warn(`${cause} ${host}:${port}, and an ESP32 throws at that: name those who answer in hosts`);
    }
    if (end === "unknown name") throw realm.error("Unable to locate host", "InternalError");
    return fail(`Connect failed (err ${lan.isOnline() ? ERRNO.aborted : ERRNO.unreachable})`);
  };

  /** `owner` gets "drain". */
  const openChannel = (owner: object, end: End | undefined, { onData, onClose }: Reactions): Channel => {
    let unsent = "";
    let isFlushDue = false;
    let onAllSent: (() => void) | undefined;

    const flush = (): void => {
      isFlushDue = false;
      if (!alive.has(owner)) return;
      end?.send(unsent);
      if (onAllSent) onAllSent();
      else if (unsent) emit(owner, "drain", owner);
      unsent = "";
    };

    const flushSoon = (): void => {
      if (!isFlushDue) loop.after(TURN_TIME, flush);
      isFlushDue = true;
    };

    alive.add(owner);
    if (end)
      Object.assign(end, {
        onData: (data: Binary) => loop.run(() => onData(data)),
        onClose: () => loop.after(0, onClose),
      });
    return {
      write(data) {
        engine.demand(alive.has(owner) && !onAllSent, "This socket is closed");
        unsent += data;
        flushSoon();
      },
      finish(onSent) {
        onAllSent ??= onSent;
        flushSoon();
      },
      close() {
        end?.close();
        return alive.delete(owner);
      },
    };
  };

  class Server {
    #accept: Accept;
    #port?: number;

    constructor(accept: Accept) {
      this.#accept = accept;
    }

    listen(port: number): this {
      if (lan.listeners.has(Number(port))) fail("Socket listen failed");
      lan.listeners.set((this.#port = Number(port)), this.#accept);
      alive.add(this);
      return this;
    }

    close(): void {
      if (alive.delete(this)) lan.listeners.delete(this.#port!);
    }
  }

  /** `serve` takes each connection, and emits "connect" on the server when the program is to hear of it. */
  const createServer = (listener: Callback, serve: (end: End, server: object) => void): object => {
    const server: Server = new Server((end) => serve(end, server));
    listen(server, "connect", listener);
    return server;
  };

  return { dial, openChannel, createServer, Server: realm.adopt(Server) };
};

export type Sockets = ReturnType<typeof createSockets>;
