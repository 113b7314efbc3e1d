// The server of `require("http")`. It answers one request on a connection.
import type { Binary } from "../../../../hal/hal.js";
import type { Streams } from "../api/streams.js";
import type { Engine } from "../engine.js";
import { ESPRUINO_VERSION } from "../models.js";
import type { End } from "./connection.js";
import { createMessageReader, encodeChunk, encodeHead, type Headers, isChunked } from "./http-message.js";
import type { Callback, Channel, Sockets } from "./sockets.js";

export const createHttpServer = ({ realm, loop, emit, print }: Engine, streams: Streams, sockets: Sockets) => {
  class httpSRq extends streams.Stream {}

  class httpSRs {
    headers: Headers = realm.adopt({ Connection: "close" });
    #channel: Channel;
    #onSent: () => void;
    /** Unset until the head is written. */
    #isChunked?: boolean;

    constructor(open: (response: object) => Channel, onSent: () => void) {
      this.#channel = open(this);
      this.#onSent = onSent;
    }

    setHeader(name: string, value: unknown): void {
      this.headers[name] = `${value}`;
    }

    /** The status is "OK" whatever its number. */
    writeHead(status: number, given?: Headers): void {
      if (given !== undefined && typeof given !== "object")
        return print("ERROR: Headers sent to writeHead should be an object");
      if (this.#isChunked !== undefined) return print("ERROR: Headers have already been sent");
      const headers = { ...this.headers, ...given };
      this.#channel.write(encodeHead(`HTTP/1.1 ${status | 0} OK`, { Server: `Espruino ${ESPRUINO_VERSION}` }, headers));
      this.#isChunked = isChunked(headers);
    }

    write(data?: unknown): boolean {
      if (this.#isChunked === undefined) this.writeHead(200);
      this.#channel.write(data === undefined ? "" : this.#isChunked ? encodeChunk(`${data}`) : `${data}`);
      return false;
    }

    end(data?: unknown): void {
      this.write(data);
      if (this.#isChunked) this.write("");
      this.#channel.finish(this.#onSent);
    }
  }

  const serve = (end: End, server: object): void => {
    const reader = createMessageReader();
    const request = new httpSRq();
    /** The connection closes once both the request and the response are over. */
    const unfinished = new Set(["request", "response"]);
    let channel: Channel;

    const close = (): void => {
      if (!channel.close()) return;
      emit(response, "end");
      for (const side of [request, response]) emit(side, "close", false);
    };

    const finish = (side: string): void => {
      if (!unfinished.delete(side)) return;
      if (side === "request") emit(request, "end");
      if (!unfinished.size) close();
    };

    const onData = (data: Binary): void => {
      const hadHead = !!reader.head;
      const body = reader.feed(data);
      if (!reader.head) return;
      if (!hadHead) {
        const { headers, words } = reader.head;
        Object.assign(request, { headers: realm.adopt(headers), method: words[0], url: words[1] });
        emit(server, "connect", request, response);
      }
      streams.push(request, body);
      if (reader.state === "complete" || reader.state === "unframed") loop.after(0, () => finish("request"));
    };

    const open = (owner: object): Channel => (channel = sockets.openChannel(owner, end, { onData, onClose: close }));
    const response = new httpSRs(open, () => finish("response"));
  };

  return {
    createServer: (listener: Callback) => sockets.createServer(listener, serve),
    globals: { httpSRq, httpSRs: realm.adopt(httpSRs) } as Record<string, unknown>,
  };
};
