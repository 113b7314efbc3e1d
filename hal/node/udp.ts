import { createSocket } from "node:dgram";
import { lookup } from "node:dns";
import { isIP, isIPv6, SocketAddress } from "node:net";
import type { Binary, Endpoint, Hal, Socket } from "../hal.js";

/** The largest block of RFC 2348, with its header. */
const MAX_DATAGRAM = 65468;
/** Enough for a few windows of large blocks. The kernel may grant less. */
const RECEIVE_BUFFER = 1 << 20;

export interface NodeSocket extends Socket {
  /** Resolves once the socket is bound. Stays pending if that fails. */
  bound: Promise<Endpoint>;
}

/** The spelling in which datagrams report `address`. */
const canonical = (address: string): string => {
  if (!isIPv6(address)) return address;
  const [bare, zone] = address.split("%");
  const short = new SocketAddress({ address: bare, family: "ipv6" }).address;
  return /^::ffff:[\d.]+$/.test(short) ? short.slice("::ffff:".length) : short + (zone ? "%" + zone : "");
};

/** A client of a loopback server need not be reachable from anywhere else. */
const localAddressFor = (peer: string): string => {
  if (isIPv6(peer)) return peer === "::1" ? peer : "::";
  return peer.startsWith("127.") ? "127.0.0.1" : "0.0.0.0";
};

/**
 * Opens a socket on `local`, whose address is numeric. An IPv6 socket carries IPv6 alone. With `isShared`,
 * others like it may have the same port, and the one with the exact address gets a datagram.
 */
export const bindSocket = (
  local: Endpoint,
  onDatagram: (datagram: Binary, from: Endpoint) => void,
  onError: (error: unknown) => void,
  isShared = false,
): NodeSocket => {
  const ipv6 = isIPv6(local.address);
  let isBound = false;
  const socket = createSocket({
    type: ipv6 ? "udp6" : "udp4",
    ipv6Only: ipv6,
    reuseAddr: isShared,
    recvBufferSize: RECEIVE_BUFFER,
    // Every address is numeric, so a datagram can leave at once. The bind must not report before we return.
    lookup(address, _options, done) {
      if (isBound) done(null, address, 0);
      else process.nextTick(done, null, address, 0);
    },
  });
  socket.once("listening", () => (isBound = true));
  let unsent = 0;
  let closing = false;
  const closeIfFlushed = (): void => {
    if (closing && !unsent) socket.close();
  };
  // A datagram that cannot be sent is a lost one: the route may be back before the next try.
  const onSent = (): void => {
    unsent--;
    closeIfFlushed();
  };

  socket.on("message", (message, from) => closing || onDatagram(message.toString("latin1"), from));
  socket.on("error", (error) => {
    // What waited for a bind that failed is never called back.
    if ((error as NodeJS.ErrnoException).syscall === "bind") unsent = 0;
    if (closing) closeIfFlushed();
    else onError(error);
  });
  const bound = new Promise<Endpoint>((resolve) => socket.once("listening", () => resolve(socket.address())));
  socket.bind({ ...local, exclusive: true });

  return {
    bound,
    send(datagram, port, address) {
      // Only a forged datagram comes from port 0, and Node throws rather than answer it.
      if (closing || !port) return;
      socket.send(Buffer.from(datagram, "latin1"), port, address, onSent);
      unsent++;
    },
    close() {
      if (closing) return;
      closing = true;
      closeIfFlushed();
    },
    unref: () => void socket.unref(),
  };
};

/** `bind` opens its sockets. */
export const createNodeHal = (bind: typeof bindSocket): Hal => ({
  maxDatagram: MAX_DATAGRAM,
  now: () => performance.now(),
  setTimeout: (callback, ms) => setTimeout(callback, ms).unref(),
  clearTimeout: (timer) => clearTimeout(timer as NodeJS.Timeout),

  resolve(host, done) {
    if (isIP(host)) return done(canonical(host));
    if (host.includes("\0")) return done();
    // Most TFTP servers listen on IPv4 alone, and UDP gives no quick way to find out.
    lookup(host, { all: true }, (error, found) =>
      done(error ? undefined : (found.find(({ family }) => family === 4) ?? found[0]).address),
    );
  },

  open: (address, _size, onDatagram, onError) =>
    bind({ address: localAddressFor(address), port: 0 }, onDatagram, onError),
});

export const nodeHal = createNodeHal(bindSocket);
