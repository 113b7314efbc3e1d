// A loopback relay that delays and loses datagrams. Each port of the server shows as a port of the relay.
import { createHash } from "node:crypto";
import { createSocket } from "node:dgram";
import { bindUdp, LOOPBACK } from "./common.mjs";

const OUTGOING = "up";
const INCOMING = "down";

/** Timers are a millisecond coarse, which is a fifth of a 5 ms delay. So the last stretch is polled. */
const after = (ms, action) => {
  const due = performance.now() + ms;
  const poll = () => (performance.now() >= due ? action() : setImmediate(poll));
  if (ms > 2) setTimeout(poll, ms - 2);
  else poll();
};

/** The seed decides the fate of the nth datagram in each direction, whoever sends it. */
export const startRelay = async (server, { roundTrip = 0, loss = 0, seed = 1 } = {}) => {
  const front = await bindUdp();
  const sockets = new Map([["front", front]]);
  const counts = { [OUTGOING]: 0, [INCOMING]: 0 };
  let isClosed = false;
  let downUntil = 0;
  let firstPacketAt;

  const carry = (direction, socket, message, port, address) => {
    firstPacketAt ??= performance.now();
    const chance = createHash("sha256").update(`${seed} ${direction} ${counts[direction]++}`).digest().readUInt32BE() / 2 ** 32;
    if (chance < loss || performance.now() < downUntil) return;
    after(roundTrip / 2, () => isClosed || socket.send(message, port, address));
  };

  const socketFor = (key, onMessage) => {
    if (!sockets.has(key)) sockets.set(key, createSocket("udp4").on("message", onMessage).bind(0, LOOPBACK));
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
    host: LOOPBACK,
    port: front.address().port,
    /** Loses everything for a while. */
    cut: (ms) => (downUntil = performance.now() + ms),
    /** Sent by either side, lost or not. */
    packets: () => counts[OUTGOING] + counts[INCOMING],
    /** Since the first packet. */
    seconds: () => (performance.now() - firstPacketAt) / 1000,
    close() {
      isClosed = true;
      sockets.forEach((socket) => socket.close());
    },
  };
};
