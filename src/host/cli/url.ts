import { isIPv6 } from "node:net";
import { DEFAULT_PORT, MAX_WORD } from "../../protocol/wire.js";
import { usageError } from "./command.js";

export interface TftpUrl {
  host: string;
  port: number;
  file: string;
  mode?: string;
}

// Not the URL class: it would resolve "..", and take "?" and "#" out of the name.
const PATTERN = /^tftp:\/\/(?:\[([^\]]+)\]|([^\s/:@[\]]+))(?::(\d*))?(?:\/(.*?)(?:;mode=([^;/]*))?)?$/is;

/** RFC 3617, with a port. */
export const parseUrl = (url: string): TftpUrl => {
  const [, literal, name, port, path = "", mode] = PATTERN.exec(url) ?? [];
  const host = name ?? literal?.replace("%25", "%");
  if (!host || (literal && !isIPv6(host))) {
    throw usageError(`${url} is not a URL like tftp://HOST[:PORT]/FILE; an IPv6 address goes in brackets`);
  }
  const number = port ? Number(port) : DEFAULT_PORT;
  if (number < 1 || number > MAX_WORD) throw usageError(`the port in ${url} must be from 1 to ${MAX_WORD}`);
  try {
    return { host, port: number, file: decodeURIComponent(path), mode };
  } catch {
    throw usageError(`${url} has a bad % escape; write a % itself as %25`);
  }
};
