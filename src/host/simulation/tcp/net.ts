// `require("net")`, and `require("tls")`, which encrypts nothing.
import type { Streams } from "../api/streams.js";
import type { Engine } from "../engine.js";
import { TURN_TIME } from "../events.js";
import type { End } from "./connection.js";
import { type Callback, type Channel, optionsOf, type Sockets } from "./sockets.js";

export const TLS_PORT = 443;

export const createNet = ({ realm, loop, listen, emit }: Engine, streams: Streams, sockets: Sockets) => {
  class Socket extends streams.Stream {
    #channel: Channel;

    /** Without an end, it fails. */
    constructor(end: End | undefined) {
      super();
      const onData = (data: string): void => streams.push(this, data);
      this.#channel = sockets.openChannel(this, end, { onData, onClose: () => this.#close() });
      if (!end) loop.after(TURN_TIME, () => this.#close({ code: -11, message: "no connection" }));
    }

    #close(error?: object): void {
      if (!this.#channel.close()) return;
      if (error) emit(this, "error", realm.adopt(error));
      emit(this, "end");
      emit(this, "close", !!error);
    }

    /** It is always false: "drain" says when to write more. */
    write(data: unknown): boolean {
      this.#channel.write(`${data ?? ""}`);
      return false;
    }

    end(data?: unknown): void {
      if (data !== undefined) this.write(data);
      this.#channel.finish(() => this.#close());
    }
  }

  const connectTo =
    (usualPort: number) =>
    (options: unknown, onConnect?: Callback): object => {
      const end = sockets.dial(optionsOf(options), usualPort, true);
      const socket = new Socket(end);
      listen(socket, "connect", onConnect);
      if (end) loop.after(0, () => ["connect", "drain"].forEach((event) => emit(socket, event, socket)));
      return socket;
    };

  const serve = (end: End, server: object): void => {
    const socket = new Socket(end);
    loop.after(0, () => {
      emit(server, "connect", socket);
      loop.after(0, () => ["connect", "drain"].forEach((event) => emit(socket, event, socket)));
    });
  };

  const net = { connect: connectTo(0), createServer: (listener: Callback) => sockets.createServer(listener, serve) };
  return { modules: { net, tls: { connect: connectTo(TLS_PORT) } }, globals: { Socket: Socket as unknown } };
};
