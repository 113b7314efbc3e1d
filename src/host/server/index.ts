// The entry point `espruino-tftp/server`.
import { bindSocket } from "../../../hal/node/udp.js";
import { createServerWith } from "./listen.js";
import type { Server, ServerOptions } from "./types.js";

export { directory, type DirectoryOptions } from "./directory.js";
export { refusal } from "./refusal.js";
export type { ActiveTransfer, FinishedTransfer, Handler, Request, Server, ServerOptions, Statistics } from "./types.js";

export const createServer = (options: ServerOptions): Server => createServerWith(bindSocket, options);
