// The entry point `espruino-tftp/server`.
import { bindSocket } from "../../../hal/node/udp";
import { createServerWith } from "./listen";
import type { Server, ServerOptions } from "./types";

export { directory, type DirectoryOptions } from "./directory";
export { refusal } from "./refusal";
export type { ActiveTransfer, FinishedTransfer, Handler, Request, Server, ServerOptions, Statistics } from "./types";

export const createServer = (options: ServerOptions): Server => createServerWith(bindSocket, options);
