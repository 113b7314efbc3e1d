// A virtual network that keeps count of what the product holds on it: sockets, timers and files.
import { createVirtualNetwork } from "../../hal/sim/network.ts";
import { serveOn } from "../../src/host/simulation/files.ts";

export const NOTHING_HELD = { sockets: 0, timers: 0, files: 0 };

/** A test's own sockets come from `bind` and are not counted. The product's come from `halAt`. */
export const createLedger = (seed, conditions) => {
  const network = createVirtualNetwork(seed, conditions);
  const [sockets, files] = [new Set(), new Set()];
  const { halAt } = network;

  const tracking = (set, resource, ...endings) => {
    const tracked = Object.create(resource);
    set.add(tracked);
    for (const ending of endings) {
      tracked[ending] = () => {
        set.delete(tracked);
        return resource[ending]?.();
      };
    }
    return tracked;
  };

  const asFile = (type, resource) => {
    if (type === "write") return resource?.write ? tracking(files, resource, "commit", "abort") : resource;
    if (typeof resource !== "string" && !ArrayBuffer.isView(resource))
      return resource && tracking(files, resource, "close");
    const bytes = Buffer.from(resource);
    return tracking(files, { size: bytes.length, read: (at, length) => bytes.subarray(at, at + length) }, "close");
  };

  const held = () => ({ sockets: sockets.size, timers: network.clock.pending(), files: files.size });

  return Object.assign(network, {
    held,
    halAt(address) {
      const hal = halAt(address);
      return { ...hal, open: (...args) => tracking(sockets, hal.open(...args), "close") };
    },
    /** Starts the project's own server. */
    serve: ({ handler, ...options }) =>
      serveOn(network, { ...options, handler: async (request) => asFile(request.type, await handler(request)) }),
    /** What is still held once every time-out has had its turn. */
    leftOver: () => network.clock.sleep(3_600_000).then(held),
  });
};
