// Decides which datagrams become transfers, and keeps count of them. It has no socket of its own.
import type { Binary, Endpoint } from "../../../hal/hal.js";
import { ACCESS_VIOLATION, ILLEGAL_OPERATION, NOT_DEFINED } from "../../errors.js";
import { ACK, DATA, ERROR, OACK, OPCODE_AT, word } from "../../protocol/wire.js";
import { toDatagram } from "../packet/encode.js";
import { demandSize } from "./machines.js";
import { negotiate } from "./negotiate.js";
import type { Port } from "./port.js";
import { Refusal, refusal } from "./refusal.js";
import { isRequest, readRequest, type RequestFields } from "./request.js";
import { createSession, type Ending, type Session } from "./session.js";
import { toSettings } from "./settings.js";
import type { ActiveTransfer, Request, Server, ServerOptions, Statistics } from "./types.js";

export interface Dispatcher extends Pick<Server, "configure" | "stats" | "transfers" | "abort"> {
  dispatch(datagram: Binary, from: Endpoint, port: Port): void;
  /** Takes no more requests until the transfers in progress have ended, and then resolves. */
  drain(): Promise<void>;
}

export const createDispatcher = (options: ServerOptions): Dispatcher => {
  let settings = toSettings(options);
  const active = new Set<Session>();
  /** The latest transfer in progress for each client and request. */
  const byRequest = new Map<string, Session>();
  const totals: Omit<Statistics, "active"> = {
    completed: 0,
    probed: 0,
    refused: 0,
    failed: 0,
    bytesSent: 0,
    bytesReceived: 0,
  };
  /** The latest uploads, whose sockets may still linger. */
  const uploads: Session[] = [];
  const drainers: (() => void)[] = [];

  const record = (transfer: ActiveTransfer, ending: Ending): void => {
    totals[ending.outcome]++;
    totals[transfer.type === "read" ? "bytesSent" : "bytesReceived"] += transfer.bytes;
    // Apart from the transfer, so that what the listener throws is not taken for a failure of it.
    const { onTransfer } = settings;
    queueMicrotask(() => onTransfer?.({ ...transfer, ...ending }));
    if (!active.size) drainers.splice(0).forEach((resolve) => resolve());
  };

  /** Starts the transfer, or throws a refusal. */
  const admit = (key: string, fields: RequestFields, request: Request, port: Port): void => {
    if (!settings.isAllowed(request.address)) throw refusal(ACCESS_VIOLATION, "this address is not allowed");
    if (fields.mode === "mail") throw refusal(ILLEGAL_OPERATION, "mail mode is not supported");
    if (active.size >= settings.maxTransfers) {
      throw refusal(NOT_DEFINED, `the server is busy: it is at its limit of ${settings.maxTransfers} transfers`);
    }
    const agreement = negotiate(fields, settings);
    if (request.type === "write" && agreement.granted.tsize) {
      request.size = agreement.granted.tsize;
      demandSize(request.size, settings.maxFileSize);
    }
    const session = createSession(port.halFor(request), settings, request, agreement, (ending) => {
      active.delete(session);
      if (byRequest.get(key) === session) byRequest.delete(key);
      if (request.type === "write" && ending.outcome === "completed") uploads.push(session);
      if (uploads.length > settings.maxTransfers) uploads.shift()!.abort();
      record(session.describe(), ending);
    });
    active.add(session);
    byRequest.set(key, session);
    session.start();
  };

  const dispatch: Dispatcher["dispatch"] = (datagram, from, port) => {
    const reject = (code: number, message: string): void =>
      port.send(toDatagram({ opcode: ERROR, code, message }), from.port, from.address);
    const complain = (reason: string): unknown => settings.isAllowed(from.address) && reject(ILLEGAL_OPERATION, reason);

    if (!isRequest(datagram)) {
      // Only what looks like TFTP is answered, and never an ERROR: two servers would go on for ever.
      const isStray = !port.forward(datagram, from) && [DATA, ACK, OACK].includes(word(datagram, OPCODE_AT));
      return void (isStray && complain("not a request"));
    }
    const fields = readRequest(datagram);
    if (typeof fields === "string") return void complain(fields);

    const key = `${from.address} ${from.port} ${datagram}`;
    if (byRequest.get(key)?.takeRepeat() || drainers.length) return;

    const { type, file, mode } = fields;
    const request = { type, file, mode, address: from.address, port: from.port } as Request;
    try {
      admit(key, fields, request, port);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { wireCode, message } = error;
      reject(wireCode, message);
      record({ ...request, bytes: 0, milliseconds: 0 }, { outcome: "refused", reason: message });
    }
  };

  return {
    dispatch,
    configure(replacement) {
      settings = toSettings(replacement);
    },
    stats: () => ({ active: active.size, ...totals }),
    transfers: () => [...active].map(({ describe }) => describe()),
    abort: () => [...active, ...uploads].forEach(({ abort }) => abort()),
    drain: () => new Promise((resolve) => (active.size ? drainers.push(resolve) : resolve())),
  };
};
