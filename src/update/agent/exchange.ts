// A question and its answer, without the client, which would take three times the memory: a look at the start of a package,
// a report, or a probe of the gateway. Whoever starts one also calls `repeatExchange`, and `closeExchange` at its end.
import { encodeUtf8, quote } from "#platform";
import { open, resolve } from "#system";
import type { Binary, Sender, Socket } from "../../../hal/hal.js";
import { TFTP_HEADER_SIZE, TFTPC_MAX_BUF_SIZE, TFTPC_REMOTE_ERROR, TFTPC_RETRIES_EXHAUSTED } from "../../constants.js";
import { type Failure, failure, OPTION_REFUSED } from "../../errors.js";
import {
  ACK,
  DATA,
  DEFAULT_PORT,
  ERROR,
  fromCodes,
  header,
  NUMBER_AT,
  RRQ,
  upToNul,
  word,
  WRQ,
} from "../../protocol/wire.js";
import { LONG_HEADER_SIZE } from "../package/header.js";
import type { Settings } from "./settings.js";

/** The waits grow by a second each, so a look or a probe gives up after 28 seconds. A report is not worth as many. */
const MAX_SENDS = 7;
const MAX_REPORT_SENDS = 4;

const DNS_PORT = 53;
/** Any two bytes, with which the answer starts too. */
const DNS_QUERY_ID = "TF";
/** After the id: a header that counts one question, and that question. No resolver has to ask another for this name. */
const DNS_QUERY = "\x01\0\0\x01\0\0\0\0\0\0" + "\x09localhost\0\0\x01\0\x01";

interface Exchange {
  server: Pick<Settings, "host" | "port">;
  file: string;
  /** A report's text. */
  body?: Binary;
  /** `start` is what a look has read. The `wireCode` of an error is the server's own. */
  done(error?: Failure, start?: Binary): void;
  socket?: Socket;
  /** What is sent until a reply starts with `awaited`, and where to. */
  packet: Binary;
  awaited: Binary;
  sends: number;
  port: number;
  address?: string;
  isUnresolved?: boolean;
  otherAddress?: string;
}

let current: Exchange | undefined;

const fail = (exchange: Exchange, message: unknown, code?: number, wireCode?: number): void => {
  const where = `${quote(exchange.file)} at ${exchange.server.host}:${exchange.server.port || DEFAULT_PORT}: `;
  exchange.done(failure(where + message, code, wireCode));
};

const send = (exchange: Exchange, packet: Binary): void => {
  try {
    if (exchange.socket) exchange.socket.send(packet, exchange.port, exchange.address!);
  } catch (error) {
    fail(exchange, error, TFTPC_RETRIES_EXHAUSTED);
  }
};

const onDatagram = (exchange: Exchange, reply: Binary, from: Sender): void => {
  const isError = reply.startsWith(fromCodes(0, ERROR));
  if (current !== exchange || reply.length < (from.size || 0) || !(isError || reply.startsWith(exchange.awaited)))
    return;
  // The client refuses a reply from another address, so a look must not pass where a fetch would fail.
  if (from.address !== exchange.address && !exchange.isUnresolved) return void (exchange.otherAddress = from.address);
  exchange.port = from.port;
  exchange.address = from.address;
  exchange.isUnresolved = false;
  if (isError) {
    const code = word(reply, NUMBER_AT);
    fail(exchange, `remote error ${code} ${quote(upToNul(reply.substr(TFTP_HEADER_SIZE)))}`, TFTPC_REMOTE_ERROR, code);
  } else if (exchange.awaited === header(DATA, 1)) {
    exchange.done(undefined, reply.substr(TFTP_HEADER_SIZE, LONG_HEADER_SIZE));
    // The code with which clients break off after a file's size, which servers do not log as a fault.
    send(exchange, header(ERROR, OPTION_REFUSED) + "read enough\0");
    // At once, so that no repeat of the block is in memory while this one is judged.
    closeExchange();
  } else if (exchange.awaited === header(ACK, 0)) {
    exchange.awaited = header(ACK, 1);
    exchange.packet = header(DATA, 1) + exchange.body;
    exchange.sends = 1;
    send(exchange, exchange.packet);
  } else {
    // A report's last ACK, or the gateway's answer.
    exchange.done();
  }
};

const onResolved = (exchange: Exchange, address?: string | null, isUnresolved?: boolean): void => {
  if (current !== exchange) return;
  if (!address) return fail(exchange, "no such host; check the name", TFTPC_RETRIES_EXHAUSTED);
  exchange.address = address;
  exchange.isUnresolved = isUnresolved;
  exchange.socket = open(
    address,
    TFTPC_MAX_BUF_SIZE,
    onDatagram.bind(undefined, exchange),
    fail.bind(undefined, exchange),
  );
  send(exchange, exchange.packet);
};

export const closeExchange = (): void => {
  try {
    if (current && current.socket) current.socket.close();
  } catch {
    // The network is gone, and has taken the socket with it.
  }
  current = undefined;
};

/** With a `body` of under 512 bytes it writes the file, and without one it reads the file's start. */
export const startExchange = (
  server: Settings,
  file: string,
  body: Binary | undefined,
  done: Exchange["done"],
): void => {
  const packet = fromCodes(0, body ? WRQ : RRQ) + encodeUtf8(file) + "\0octet\0";
  const awaited = body ? header(ACK, 0) : header(DATA, 1);
  current = { server, file, body, done, packet, awaited, sends: 1, port: server.port || DEFAULT_PORT };
  resolve(server.host, onResolved.bind(undefined, current));
};

/**
 * Asks the gateway for the address of localhost. Any answer will do, even a refusal: it shows that the link is alive.
 * It is no ping, since `Wifi.ping` runs in a task of its own, and that can crash an ESP32.
 */
export const startProbe = (gateway: string, done: Exchange["done"]): void => {
  const packet = DNS_QUERY_ID + DNS_QUERY;
  current = { server: { host: gateway }, file: "", done, packet, awaited: DNS_QUERY_ID, sends: 1, port: DNS_PORT };
  onResolved(current, gateway);
};

/** Sends again or gives up. Returns how many seconds to wait for the outcome. */
export const repeatExchange = (): number => {
  const exchange = current!;
  if (exchange.otherAddress) {
    fail(exchange, `the reply came from ${exchange.otherAddress}; ask that`, TFTPC_REMOTE_ERROR);
  } else if (exchange.sends < (exchange.body ? MAX_REPORT_SENDS : MAX_SENDS)) {
    send(exchange, exchange.packet);
  } else {
    fail(exchange, "timed out; check the server and any firewall", TFTPC_RETRIES_EXHAUSTED);
  }
  return ++exchange.sends;
};
