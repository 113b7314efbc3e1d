// Lets a test play a TFTP peer by hand, on the virtual network.
import { createClient } from "../../src/client/client.ts";
import { decode } from "../../src/host/packet/decode.ts";
import { formatDecoded } from "../../src/host/packet/format.ts";
import { CLIENT_ADDRESS, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { createNetwork } from "./network.mjs";

/** Longer than a round trip, and shorter than any wait before a resend. */
const MOMENT = 3;

/** An endpoint that keeps what it receives. It writes to `route.to`, which follows what it last heard from. */
export const createPeer = (network, local, route) => {
  const inbox = [];
  const socket = network.bind(local, (bytes, from) => {
    inbox.push(bytes);
    route.to = from;
  });
  const peer = {
    /** What has arrived since the last call, as binary strings. */
    raw: async (ms = MOMENT) => {
      await network.clock.sleep(ms);
      return inbox.splice(0);
    },
    /** The same, as readable lines. */
    heard: async (ms) => (await peer.raw(ms)).map((bytes) => formatDecoded(decode(Buffer.from(bytes, "latin1")))),
    send: (...packets) => packets.forEach((packet) => socket.send(packet, route.to.port, route.to.address)),
    /** Sends, and returns the answers. */
    say: (...packets) => {
      peer.send(...packets);
      return peer.heard();
    },
  };
  return peer;
};

/** A client, and a server to play: `listener` is its port 69 and `server` its port for the transfer. */
export const stage = (options = {}) => {
  const network = createNetwork(1, { delay: 1 });
  const route = {};
  const peerAt = (port = 0, address = SERVER_ADDRESS) => createPeer(network, { address, port }, route);
  const events = [];
  const callback = (event) =>
    void events.push(event.data ? { ...event, data: Buffer.from(event.data).toString("latin1") } : event);
  const hal = { ...network.halAt(CLIENT_ADDRESS), ...options.hal };
  const client = createClient({ host: SERVER_ADDRESS, callback, ...options, hal });
  const listener = peerAt(69);

  /** Starts a transfer and waits for its request. `result` is then the size or the error, once there is one. */
  const start = async (promise) => {
    scene.result = undefined;
    const settle = (result) => (scene.result = result);
    promise.then(settle, settle);
    return listener.heard();
  };

  const scene = {
    network,
    client,
    events,
    listener,
    server: peerAt(),
    peerAt,
    get: (file = "f", ...rest) => start(client.get(file, ...rest)),
    put: (content, mode) => start(client.put("f", mode, content)),
    received: () => events.map((event) => event.data ?? "").join(""),
    /** The client's sockets and timers. */
    held: () => ({ sockets: network.held().sockets, timers: network.held().timers }),
  };
  return scene;
};
