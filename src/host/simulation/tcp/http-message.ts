// HTTP/1.1 on the wire, for the board's side and the test's alike.
import type { Binary } from "../../../../hal/hal.js";

const LINE_END = "\r\n";

export type Headers = Record<string, unknown>;

export interface Head {
  /** A method, a path and a version; or a version, a status and its text. */
  words: [string, string, string];
  headers: Record<string, string>;
}

export interface MessageReader {
  /** Returns the part of the body that `data` brings. */
  feed(data: Binary): Binary;
  head?: Head;
  /** "unframed" is a body whose head gives neither a length nor chunks. */
  state: "head" | "counted" | "chunked" | "unframed" | "complete";
}

export const headerIn = (headers: Headers, name: string): string | undefined => {
  const key = Object.keys(headers).find((found) => found.toLowerCase() === name.toLowerCase());
  return key && `${headers[key]}`;
};

export const isChunked = (headers: Headers): boolean =>
  headerIn(headers, "Transfer-Encoding")?.toLowerCase() === "chunked";

export const encodeHead = (firstLine: string, ...headers: Headers[]): Binary =>
  [firstLine, ...headers.flatMap(Object.entries).map(([name, value]) => `${name}: ${value}`), "", ""].join(LINE_END);

/** An empty one ends the body. */
export const encodeChunk = (data: Binary): Binary => [data.length.toString(16), data, ""].join(LINE_END);

const parseHead = (text: Binary): Head => {
  const [firstLine, ...lines] = text.split(LINE_END);
  const [first, second = "", ...rest] = firstLine.split(" ");
  const pairs = lines.map((line) => /^([^:]+):\s*(\S.*)$/s.exec(line)?.slice(1));
  return { words: [first, second, rest.join(" ")], headers: Object.fromEntries(pairs.filter((pair) => !!pair)) };
};

export const createMessageReader = (): MessageReader => {
  let unread = "";
  /** Of the body, or of the chunk in hand. */
  let left = 0;

  const takeUpTo = (mark: string): Binary | undefined => {
    const at = unread.indexOf(mark);
    if (at < 0) return;
    const text = unread.slice(0, at);
    unread = unread.slice(at + mark.length);
    return text;
  };

  const take = (length: number): Binary => {
    const text = unread.slice(0, length);
    unread = unread.slice(text.length);
    left -= text.length;
    return text;
  };

  const readHead = (): void => {
    const text = takeUpTo(LINE_END + LINE_END);
    if (text === undefined) return;
    const { headers } = (reader.head = parseHead(text));
    const length = headerIn(headers, "Content-Length");
    reader.state = isChunked(headers) ? "chunked" : length === undefined ? "unframed" : "counted";
    if (reader.state === "counted") left = parseInt(length!) || 0;
  };

  const readChunks = (): Binary => {
    let body = take(left);
    for (let line; !left && reader.state === "chunked" && (line = takeUpTo(LINE_END)) !== undefined;) {
      // An empty line is the end of the chunk before.
      left = parseInt(line, 16) || 0;
      if (line && !left) reader.state = "complete";
      body += take(left);
    }
    return body;
  };

  const reader: MessageReader = {
    state: "head",
    feed(data) {
      unread += data;
      if (reader.state === "head") readHead();
      if (reader.state === "head") return "";
      if (reader.state === "chunked") return readChunks();
      // As Espruino does, it hands on what comes beyond the length.
      const body = take(Infinity);
      if (reader.state === "counted" && left <= 0) reader.state = "complete";
      return body;
    },
  };
  return reader;
};
