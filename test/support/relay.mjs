// A loopback relay that delays and loses datagrams. Each port of the server shows as a port of the relay.
import { createHash } from "node:crypto";
import { createSocket } from "node:dgram";
import { bindUdp, LISTEN } from "./common.mjs";

const OUTGOING = "up";
const INCOMING = "down";

/** Runs each action `ms` later, in order. Timers are a millisecond coarse, so the last stretch is polled. */
const createDelay = (ms) => {
  const queue = [];
  const poll = () => {
    while (queue.length && queue[0].due <= performance.now()) queue.shift().action();
    if (!queue.length) return;
    const left = queue[0].due - performance.now();
    if (left > 2) setTimeout(poll, left - 2);
    else setImmediate(poll);
  };
  return (action) => queue.push({ action, due: performance.now() + ms }) === 1 && poll();
};

/** The seed decides the fate of the nth datagram in each direction, whoever sends it. */
export const startRelay = async (server, { roundTrip = 0, loss = 0, seed = 1, spares } = {}) => {
  const front = await bindUdp();
  const sockets = new Map([["front", front]]);
  const counts = { [OUTGOING]: 0, [INCOMING]: 0 };
  let isClosed = false;
  let downUntil = 0;
  let firstPacketAt;
  let lastPacketAt;
  const later = createDelay(roundTrip / 2);

  const carry = (direction, socket, message, port, address) => {
    firstPacketAt ??= performance.now();
    if (direction === OUTGOING) lastPacketAt = performance.now();
    const chance =
      createHash("sha256").update(`${seed} ${direction} ${counts[direction]++}`).digest().readUInt32BE() / 2 ** 32;
    if ((chance < loss && !spares?.(message)) || performance.now() < downUntil) return;
    later(() => {
      if (direction === INCOMING) lastPacketAt = performance.now();
      if (!isClosed) socket.send(message, port, address);
    });
  };

  const socketFor = (key, onMessage) => {
    if (!sockets.has(key)) sockets.set(key, createSocket("udp4").on("message", onMessage).bind(0, LISTEN));
    return sockets.get(key);
  };

  const toServer = (message, client, serverPort) => {
    const back = socketFor(`client ${client.port}`, (reply, from) => {
      const face = socketFor(`server ${from.port}`, (next, sender) => toServer(next, sender, from.port));
      carry(INCOMING, face, reply, client.port, client.address);
    });
    carry(OUTGOING, back, message, serverPort, server.host);
  };
  front.on("message", (message, client) => toServer(message, client, server.port));

  return {
    host: LISTEN,
    port: front.address().port,
    /** Loses everything for a while. */
    cut: (ms) => (downUntil = performance.now() + ms),
    /** From the first packet that a client sent, to the last that it sent or was handed. */
    seconds: () => (lastPacketAt - firstPacketAt) / 1000,
    close() {
      isClosed = true;
      sockets.forEach((socket) => socket.close());
    },
  };
};
