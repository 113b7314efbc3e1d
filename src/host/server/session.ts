// One request, from the handler's answer to the end of its transfer.
import type { Hal } from "../../../hal/hal.js";
import { connect, createLink, fail, follow, isRunning, run } from "../../client/link.js";
import { TFTP_HEADER_SIZE } from "../../constants.js";
import { type Failure, NOT_DEFINED, OPTION_REFUSED } from "../../errors.js";
import type { Machine } from "../../protocol/machine.js";
import { MAX_WAIT } from "../../protocol/retransmission.js";
import type { Sink } from "../../types.js";
import { messageOf } from "../input.js";
import { greet, type Greeting } from "./greeting.js";
import { serveRead, serveWrite } from "./machines.js";
import type { Agreement } from "./negotiate.js";
import { Refusal, throwAsRefusal } from "./refusal.js";
import type { Settings } from "./settings.js";
import type { ActiveTransfer, Content, FinishedTransfer, Request } from "./types.js";

// In milliseconds.
/** Clients wait 5 to 7 seconds before they repeat their last block, and that repeat may be lost too. */
const LINGER_TIME = 20_000;
/** A request that comes again after this long without progress is from a client that has restarted. Sooner, it is a stray copy. */
const RESTART_TIME = 1000;

/** While the handler works, only the time-out counts. */
const WAITING: Machine = { onPacket() {}, onSilence() {} };

export type Ending = Pick<FinishedTransfer, "outcome" | "reason">;

export interface Session {
  /** Call it once the session is where `onEnd` looks for it. */
  start(): void;
  describe(): ActiveTransfer;
  /** The client has sent the same request again. False if it means a new transfer by that. */
  takeRepeat(): boolean;
  /** Also ends the lingering after an upload. */
  abort(): void;
}

export const createSession = (
  hal: Hal,
  settings: Settings,
  request: Request,
  agreement: Agreement,
  onEnd: (ending: Ending) => void,
): Session => {
  const startedAt = hal.now();
  let resource: Content | Sink | undefined;
  let greeting: Greeting | undefined;
  let size = request.size;
  let hasOptions = false;
  let bytes = 0;
  let progressAt = startedAt;

  const release = async (hasFailed: boolean): Promise<void> => {
    const { close, abort } = (resource ?? {}) as Partial<Sink & { close(): void }>;
    try {
      if (request.type === "read") await close?.call(resource);
      else if (hasFailed) await abort?.call(resource);
    } catch {
      // The handler's own code has thrown. The transfer's outcome is the one to report.
    }
  };

  const endingOf = (error?: Failure): Ending => {
    if (!error) return { outcome: "completed" };
    // Boot ROMs end a probe with ERROR 0 as well, but only in answer to the options.
    const isOackUnanswered = request.type === "read" && hasOptions && !greeting?.isAnswered();
    const code = link.peerError?.code;
    // A board that needs only the start of a package ends its read in the same way, at any point.
    const hasEnough = code === OPTION_REFUSED && (bytes === 0 || request.type === "read");
    if (hasEnough || (code === NOT_DEFINED && isOackUnanswered)) {
      return { outcome: "probed" };
    }
    const reason = error.cause === undefined ? error.message : `${error.message}: ${messageOf(error.cause)}`;
    const isFault = error.cause !== undefined && error.wireCode === NOT_DEFINED;
    return { outcome: error instanceof Refusal && !greeting && !isFault ? "refused" : "failed", reason };
  };

  const link = createLink(hal, {
    linger: Math.max(2 * (agreement.wait ?? 0), LINGER_TIME),
    onProgress(acknowledged) {
      if (acknowledged > 0) greeting?.noteRound(hal.now() - progressAt);
      bytes = acknowledged;
      progressAt = hal.now();
    },
    onEnd(error) {
      void release(error !== undefined);
      onEnd(endingOf(error));
    },
  });

  const prepare = async (): Promise<void> => {
    resource = await settings.handler({ ...request });
    if (!isRunning(link)) return release(true);
    const job = { wire: link, request, agreement, maxFileSize: settings.maxFileSize };
    const service =
      request.type === "read" ? serveRead(job, resource as Content) : await serveWrite(job, resource as Sink);
    // An abort while the sink was opening came too early to undo that.
    if (!isRunning(link)) return release(true);
    size = service.fileSize;
    hasOptions = service.hasOptions;
    run(link, () => (greeting = greet(link, hal, agreement, service)));
  };

  return {
    start() {
      follow(link, WAITING, { leastWait: MAX_WAIT, roundTrip: 0 }, 1);
      run(link, () => connect(link, request, TFTP_HEADER_SIZE + agreement.blockSize));
      if (isRunning(link))
        prepare()
          .catch(throwAsRefusal)
          .catch((error) => fail(link, error));
    },
    describe: () => ({ ...request, ...(size !== undefined && { size }), bytes, milliseconds: hal.now() - startedAt }),
    takeRepeat() {
      if (greeting?.isAnswered()) return hal.now() - progressAt < RESTART_TIME;
      greeting?.repeat();
      return true;
    },
    abort: () => fail(link, new Error("the server is shutting down")),
  };
};
