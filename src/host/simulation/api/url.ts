// `url.parse`, which also gives the options of a request.

export interface ParsedUrl {
  protocol?: string;
  method: string;
  host: string;
  path: string;
  pathname: string;
  search: string | null;
  port: number | null;
  query: string | Record<string, string> | null;
}

/** Without a protocol, all up to the first slash is the host, and a port is not told from it. */
const PARTS = /^(?:([^:/]*:)\/\/([^/:]*)(?::(\d*))?|([^/]*))(.*)$/s;
const MAX_PORT = 65535;

/** A plus stays a plus. */
const unescape = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_escape, digits) => String.fromCharCode(parseInt(digits, 16)));

const parseQuery = (query: string): Record<string, string> =>
  Object.fromEntries(
    query
      .split("&")
      .map((pair) => /^([^=]*)=?(.*)$/s.exec(pair)!.slice(1).map(unescape))
      .filter(([key, value]) => key || value),
  );

export const parseUrl = (url: unknown, splitsQuery?: boolean): ParsedUrl | undefined => {
  if (typeof url !== "string") return;
  const [, protocol, host, port, bareHost, path] = PARTS.exec(url)!;
  const mark = path.lastIndexOf("?");
  const query = mark < 0 ? null : path.slice(mark + 1);
  return {
    ...(protocol && { protocol }),
    method: "GET",
    host: host ?? bareHost,
    path: path || "/",
    pathname: (mark < 0 ? path : path.slice(0, mark)) || "/",
    search: mark < 0 ? null : path.slice(mark),
    port: Number(port) > 0 && Number(port) <= MAX_PORT ? Number(port) : null,
    query: splitsQuery && query !== null ? parseQuery(query) : query,
  };
};
