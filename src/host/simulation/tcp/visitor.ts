// A test as a client of the board's servers.
import type { End } from "./connection.js";
import { HTTP_PORT } from "./http-client.js";
import type { Lan } from "./lan.js";
import { type HttpResponse, type Outgoing, type Peer, peerAt, sendRequest } from "./peers.js";

const TIME_OUT_SECONDS = 60;

/** Both go by the board's network, or else by its own access point. They fail if nothing listens there. */
export interface Visitor {
  /** Lets virtual time pass until the whole response has come, for a minute at most. */
  request(path: string, options?: Outgoing & { method?: string; port?: number }): Promise<HttpResponse>;
  connect(port: number): Peer;
}

/** `failure` adds what the board has last printed. */
export const createVisitor = (
  lan: Lan,
  runFor: (seconds: number, isDone: () => unknown) => Promise<unknown>,
  failure: (message: string) => Error,
): Visitor => {
  const visit = (port: number): End => {
    const end = lan.visit(port);
    if (end === "no network") throw failure("the board is on no network, and has no access point");
    if (end === "no answer") throw failure(`nothing listens on the board's port ${port}`);
    return end;
  };

  return {
    connect: (port) => peerAt(visit(port)),
    async request(path, { port = HTTP_PORT, ...options } = {}) {
      const end = visit(port);
      const outcome = sendRequest(end, path, options);
      await runFor(TIME_OUT_SECONDS, outcome);
      const response = outcome();
      end.close();
      if (response === "cut") throw failure(`the connection closed before the board had answered ${path}`);
      if (!response) throw failure(`the board did not answer ${path} within ${TIME_OUT_SECONDS} virtual seconds`);
      return response;
    },
  };
};
