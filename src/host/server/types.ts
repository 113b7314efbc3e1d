import type { Endpoint } from "../../../hal/hal.js";
import type { Sink, Source } from "../../types.js";

export interface Request extends Endpoint {
  type: "read" | "write";
  /** As the client sent it: trust nothing in it. A byte that is not UTF-8 stands as U+DC00 plus its value. */
  file: string;
  mode: "octet" | "netascii";
  /** The size that the client announced for a write. */
  size?: number;
}

/** What a read is served from. A string is sent as UTF-8, and `close` is called however the transfer ends. */
export type Content = Uint8Array | string | (Source & { close?(): void });

/** Returns content for a read or a sink for a write, or throws a `refusal`. */
export type Handler = (request: Request) => Content | Sink | Promise<Content | Sink>;

export interface Limits {
  maxFileSize: number;
  maxBlockSize: number;
  maxWindowSize: number;
  maxTransfers: number;
}

export interface ActiveTransfer extends Omit<Request, "mode"> {
  mode: string;
  /** Acknowledged so far. */
  bytes: number;
  milliseconds: number;
}

export interface FinishedTransfer extends ActiveTransfer {
  /** A probe is a request that the client ends by ERROR 8: a read at any point, and a write before any data. */
  outcome: "completed" | "probed" | "refused" | "failed";
  /** Why it was refused or failed. It may say more than the client was told. */
  reason?: string;
}

export interface ServerOptions extends Partial<Limits> {
  handler: Handler;
  /** Addresses and CIDR ranges. Without it, anyone may ask. */
  allowClients?: string[];
  /** Answers from the port that was asked, for where only that port passes. `configure` does not change it. */
  singlePort?: boolean;
  /** A fixed wait in milliseconds before each resend, in place of the adaptive one. */
  timeout?: number;
  /** Called once for each request, when it has ended. */
  onTransfer?: (transfer: FinishedTransfer) => void;
}

export interface Statistics extends Record<FinishedTransfer["outcome"], number> {
  active: number;
  bytesSent: number;
  bytesReceived: number;
}

export interface Server {
  /** Resolves to where it listens. Call it again for each further address. Port 0 takes a free one. */
  listen(port: number, address: string): Promise<Endpoint>;
  /** Replaces the options for requests from now on. */
  configure(options: ServerOptions): void;
  stats(): Statistics;
  transfers(): ActiveTransfer[];
  /** Stops listening, and resolves when the transfers in progress have ended. */
  close(): Promise<void>;
  /** Ends the transfers in progress, and tells their clients. */
  abort(): void;
}
