// The test's side of TCP and HTTP: hosts that answer the board, and visitors of its servers.
import { STATUS_CODES } from "node:http";
import type { Binary } from "../../../../hal/hal.js";
import { demand } from "../../../errors.js";
import { type Bytes, fromBoard, fromTest } from "../bytes.js";
import { CLIENT_ADDRESS } from "../files.js";
import type { End } from "./connection.js";
import { createMessageReader, encodeHead, type Head, type Headers, headerIn } from "./http-message.js";
import type { Accept } from "./lan.js";

/** A connection with the board. Its bytes travel only while virtual time passes. */
export interface Peer {
  write(data: Bytes): void;
  end(): void;
  isOpen: boolean;
  /** All that the board has sent. */
  received: Uint8Array;
  /** Set it to get each part as it comes. */
  onData?(data: Uint8Array): void;
}

/** What the board has sent by HTTP. The names of the headers are in lower case. */
interface Message {
  headers: Record<string, string>;
  /** As text, and as it came. */
  body: string;
  bytes: Uint8Array;
}

export type HttpRequest = Message & { method: string; url: string };
export type HttpResponse = Message & { status: number };

export interface Outgoing {
  headers?: Headers;
  body?: Bytes;
}

/** Without a result, `onRequest` leaves the board waiting. */
export type Host =
  | { onRequest(request: HttpRequest): string | (Outgoing & { status?: number }) | undefined | void }
  | { onConnect(peer: Peer): void };

export const peerAt = (end: End): Peer => {
  let received = "";
  const peer: Peer = {
    isOpen: true,
    get received() {
      return Buffer.from(received, "latin1");
    },
    write: (data) => end.send(fromTest(data)),
    end() {
      peer.isOpen = false;
      end.close();
    },
  };
  end.onData = (data) => {
    received += data;
    peer.onData?.(Buffer.from(data, "latin1"));
  };
  end.onClose = () => (peer.isOpen = false);
  return peer;
};

const messageOf = ({ headers }: Head, body: Binary): Message => ({
  headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
  body: fromBoard(body),
  bytes: Buffer.from(body, "latin1"),
});

const encode = (firstLine: string, { headers = {}, body }: Outgoing, usual: Headers): Binary => {
  const data = fromTest(body ?? "");
  const isFramed = body === undefined || headerIn(headers, "Transfer-Encoding");
  const added = Object.entries({ ...usual, ...(!isFramed && { "Content-Length": data.length }) });
  const missing = Object.fromEntries(added.filter(([name]) => !headerIn(headers, name)));
  return fromTest(encodeHead(firstLine, missing, headers)) + data;
};

const answerRequests = (end: End, host: Extract<Host, { onRequest: unknown }>): void => {
  const reader = createMessageReader();
  let body = "";
  end.onData = (data) => {
    body += reader.feed(data);
    // As any server does, it takes a request without a length for one without a body.
    if (reader.state === "unframed") body = "";
    else if (reader.state !== "complete") return;
    end.onData = undefined;
    const [method, url] = reader.head!.words;
    const given = host.onRequest({ method, url, ...messageOf(reader.head!, body) });
    if (given === undefined) return;
    demand(!(given instanceof Promise), "onRequest: return the answer itself, and no promise");
    const { status = 200, ...answer } = typeof given === "string" ? { body: given } : given;
    end.send(encode(`HTTP/1.1 ${status} ${STATUS_CODES[status] ?? ""}`, { body: "", ...answer }, {}));
    end.close();
  };
};

export const acceptorsFor = (hosts: Record<string, Host>): Record<string, Accept> =>
  Object.fromEntries(
    Object.entries(hosts).map(([place, host]): [string, Accept] => {
      demand(/.:\d+$/.test(place), `hosts: give ${place} with its port, as in "example.com:80"`);
      demand("onRequest" in Object(host) || "onConnect" in Object(host), `hosts: give ${place} onRequest or onConnect`);
      return [place, (end) => ("onRequest" in host ? answerRequests(end, host) : host.onConnect(peerAt(end)))];
    }),
  );

/** The function that it returns gives the response once that is whole, or "cut" if it never will be. */
export const sendRequest = (
  end: End,
  path: string,
  { method = "GET", ...outgoing }: Outgoing & { method?: string },
): (() => HttpResponse | "cut" | undefined) => {
  const reader = createMessageReader();
  let body = "";
  let isClosed = false;
  end.onData = (data) => (body += reader.feed(data));
  end.onClose = () => (isClosed = true);
  end.send(encode(`${method} ${path} HTTP/1.1`, outgoing, { Host: CLIENT_ADDRESS }));
  return () => {
    if (reader.state === "complete" || (isClosed && reader.state === "unframed"))
      return { status: Number(reader.head!.words[1]), ...messageOf(reader.head!, body) };
    return isClosed ? "cut" : undefined;
  };
};
