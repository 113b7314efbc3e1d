// The modules and globals that use TCP, for one start of the interpreter.
import type { Streams } from "../api/streams.js";
import { parseUrl } from "../api/url.js";
import type { Engine } from "../engine.js";
import { createHttpClient } from "./http-client.js";
import { createHttpServer } from "./http-server.js";
import type { Lan } from "./lan.js";
import { createNet } from "./net.js";
import { createSockets } from "./sockets.js";

export const createTcp = (
  engine: Engine,
  streams: Streams,
  lan: Lan,
): Record<"modules" | "globals", Record<string, unknown>> => {
  const sockets = createSockets(engine, lan);
  const net = createNet(engine, streams, sockets);
  const { request, get, globals: ofClient } = createHttpClient(engine, streams, sockets);
  const { createServer, globals: ofServer } = createHttpServer(engine, streams, sockets);
  const url = { parse: (text: unknown, splitsQuery?: boolean) => engine.realm.adopt(parseUrl(text, splitsQuery)) };
  return {
    modules: { ...net.modules, http: { request, get, createServer } },
    globals: { ...net.globals, ...ofClient, ...ofServer, url, Server: sockets.Server, httpSrv: sockets.Server },
  };
};
