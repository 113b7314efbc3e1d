// The client of `require("http")`.
import type { Binary } from "../../../../hal/hal.js";
import type { Streams } from "../api/streams.js";
import type { Engine } from "../engine.js";
import { TURN_TIME } from "../events.js";
import { ESPRUINO_VERSION } from "../models.js";
import { createMessageReader, encodeChunk, encodeHead, headerIn, isChunked } from "./http-message.js";
import { TLS_PORT } from "./net.js";
import { type Callback, type Channel, type Options, optionsOf, type Sockets } from "./sockets.js";

export const HTTP_PORT = 80;

const headOf = ({ method, path, host, port, headers = {} }: Options): Binary => {
  const place = Number(port) && Number(port) !== HTTP_PORT ? `${host}:${port}` : host;
  const own = { "User-Agent": `Espruino ${ESPRUINO_VERSION}`, Connection: "close" };
  return encodeHead(`${method} ${path} HTTP/1.1`, own, headers, headerIn(headers, "Host") ? {} : { Host: place });
};

export const createHttpClient = ({ realm, loop, listen, emit }: Engine, streams: Streams, sockets: Sockets) => {
  class httpCRs extends streams.Stream {}

  class httpCRq {
    #options: Options;
    #reader = createMessageReader();
    #response = new httpCRs();
    /** Unset until the first write, which connects. */
    #channel?: Channel;
    /** The connection closes once both are over. */
    #unfinished = new Set(["request", "response"]);

    constructor(options: Options) {
      this.#options = options;
    }

    #connect(): Channel {
      const end = sockets.dial(this.#options, this.#options.protocol === "https:" ? TLS_PORT : HTTP_PORT, false);
      const reactions = { onData: (data: Binary) => this.#onData(data), onClose: () => this.#close() };
      const channel = sockets.openChannel(this, end, reactions);
      channel.write(headOf(this.#options));
      if (!end) loop.after(TURN_TIME, reactions.onClose);
      return channel;
    }

    #onData(data: Binary): void {
      const reader = this.#reader;
      const hadHead = !!reader.head;
      const body = reader.feed(data);
      if (!reader.head) return;
      if (!hadHead) {
        const [version, statusCode, statusMessage] = reader.head.words;
        const headers = realm.adopt(reader.head.headers);
        Object.assign(this.#response, {
          headers,
          httpVersion: version.slice("HTTP/".length),
          statusCode,
          statusMessage,
        });
        emit(this, "connect", this.#response);
      }
      streams.push(this.#response, body);
      // Espruino does not wait for a body that has no length. It takes one more segment, if that is there already.
      if (reader.state === "unframed" && hadHead) this.#finish("response");
      else if (reader.state === "unframed" || reader.state === "complete")
        loop.after(0, () => this.#finish("response"));
    }

    #finish(side: string): void {
      if (!this.#unfinished.delete(side)) return;
      if (side === "response") emit(this.#response, "end");
      if (!this.#unfinished.size) this.#close();
    }

    #close(): void {
      if (!this.#channel!.close()) return;
      if (!this.#reader.head) emit(this, "error", realm.adopt({ code: -15, message: "no response" }));
      if (this.#unfinished.delete("response")) emit(this.#response, "end");
      emit(this.#response, "close", !this.#reader.head);
    }

    write(data?: unknown): boolean {
      this.#channel ??= this.#connect();
      const inChunks = isChunked(this.#options.headers ?? {});
      this.#channel.write(data === undefined ? "" : inChunks ? encodeChunk(`${data}`) : `${data}`);
      return false;
    }

    end(data?: unknown): void {
      this.write(data);
      if (isChunked(this.#options.headers ?? {})) this.write("");
      this.#channel!.finish(() => this.#finish("request"));
    }
  }

  const request = (options: unknown, onResponse?: Callback): { end(): void } => {
    const made = new httpCRq(optionsOf(options));
    listen(made, "connect", onResponse);
    return made;
  };

  const get = (options: unknown, onResponse?: Callback): object => {
    const made = request({ ...optionsOf(options), method: "GET" }, onResponse);
    made.end();
    return made;
  };

  return { request, get, globals: { httpCRq: realm.adopt(httpCRq), httpCRs } as Record<string, unknown> };
};
