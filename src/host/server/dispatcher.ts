// Decides which datagrams become transfers, and keeps count of them. It has no socket of its own.
import type { Binary, Endpoint, Hal, Socket } from "../../../hal/hal.js";
import { ACCESS_VIOLATION, ILLEGAL_OPERATION, NOT_DEFINED } from "../../errors.js";
import { ERROR, word } from "../../protocol/wire.js";
import { decode } from "../packet/decode.js";
import { toDatagram } from "../packet/encode.js";
import { isRequest, Opcode, type RequestPacket } from "../packet/types.js";
import { demandSize } from "./machines.js";
import { negotiate } from "./negotiate.js";
import { Refusal, refusal } from "./refusal.js";
import { createSession, type Ending, type Session } from "./session.js";
import { toSettings } from "./settings.js";
import type { ActiveTransfer, Request, Server, ServerOptions, Statistics } from "./types.js";

export interface Dispatcher extends Pick<Server, "configure" | "stats" | "transfers" | "abort"> {
  /** Takes a datagram that reached `listener`. A transfer gets its socket from `hal`. */
  dispatch(datagram: Binary, from: Endpoint, listener: Socket, hal: Hal): void;
  /** Resolves when no transfer is in progress. */
  drained(): Promise<void>;
}

export const createDispatcher = (options: ServerOptions): Dispatcher => {
  let settings = toSettings(options);
  const active = new Map<string, Session>();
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
  const admit = (key: string, packet: RequestPacket, request: Request, hal: Hal): void => {
    if (!settings.isAllowed(request.address)) throw refusal(ACCESS_VIOLATION, "this address is not allowed");
    if (packet.mode === "mail") throw refusal(ILLEGAL_OPERATION, "mail mode is not supported");
    if (active.size >= settings.maxTransfers) {
      throw refusal(NOT_DEFINED, `the server is busy: it is at its limit of ${settings.maxTransfers} transfers`);
    }
    const agreement = negotiate(packet, settings);
    if (request.type === "write" && agreement.granted.tsize) {
      request.size = agreement.granted.tsize;
      demandSize(request.size, settings.maxFileSize);
    }
    const session = createSession(hal, settings, request, agreement, (ending) => {
      active.delete(key);
      if (request.type === "write") uploads.push(session);
      if (uploads.length > settings.maxTransfers) uploads.shift()!.abort();
      record(session.describe(), ending);
    });
    active.set(key, session);
    session.start();
  };

  const dispatch: Dispatcher["dispatch"] = (datagram, { address, port }, listener, hal) => {
    const reject = (code: number, message: string): void =>
      listener.send(toDatagram({ opcode: Opcode.ERROR, code, message }), port, address);

    const decoded = decode(Buffer.from(datagram, "latin1"));
    if (decoded.status !== "packet" || !isRequest(decoded.packet)) {
      // Only what looks like TFTP is answered, and never an ERROR: two servers would go on for ever.
      const opcode = word(datagram, 0);
      if (opcode >= Opcode.RRQ && opcode <= Opcode.OACK && opcode !== ERROR && settings.isAllowed(address)) {
        reject(ILLEGAL_OPERATION, decoded.status === "packet" ? "not a request" : decoded.reason);
      }
      return;
    }

    const key = `${address} ${port} ${datagram}`;
    const running = active.get(key);
    if (running) return running.repeat();

    const { opcode, file, mode } = decoded.packet;
    const request = { type: opcode === Opcode.RRQ ? "read" : "write", file, mode, address, port } as Request;
    try {
      admit(key, decoded.packet, request, hal);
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
    transfers: () => [...active.values()].map(({ describe }) => describe()),
    abort: () => [...active.values(), ...uploads].forEach(({ abort }) => abort()),
    drained: () => new Promise((resolve) => (active.size ? drainers.push(resolve) : resolve())),
  };
};
