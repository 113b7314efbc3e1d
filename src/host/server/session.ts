// One request, from the handler's answer to the end of its transfer.
import type { Hal } from "../../../hal/hal.js";
import type { Failure } from "../../errors.js";
import { type Link, openLink } from "../../link.js";
import type { Machine } from "../../machine.js";
import type { Sink } from "../../types.js";
import { NOT_DEFINED, OPTION_REFUSED } from "../../wire.js";
import { messageOf } from "../input.js";
import { serveRead, serveWrite } from "./machines.js";
import type { Terms } from "./negotiate.js";
import { Refusal, throwAsRefusal } from "./refusal.js";
import type { Settings } from "./settings.js";
import type { Content, FinishedTransfer, Request } from "./types.js";

/** A request's address can be forged, so it is sent this many packets at most until it answers. */
const UNANSWERED_SENDS = 3;
/** A repeated request draws the first reply again, but no more often than this, in milliseconds. */
const REPEAT_INTERVAL = 500;

export type Ending = Pick<FinishedTransfer, "outcome" | "reason">;

export interface Session {
  bytes(): number;
  /** The client has sent the same request again. */
  repeat(): void;
  /** Also ends the lingering after an upload. */
  abort(): void;
}

export const startSession = (
  hal: Hal,
  settings: Settings,
  request: Request,
  terms: Terms,
  onEnd: (ending: Ending) => void,
): Session => {
  let resource: Content | Sink | undefined;
  /** Set from the first reply until the client answers it. */
  let unanswered: Machine | undefined;
  let hasReplied = false;
  let sends = 0;
  let sentAt = 0;

  const release = (failed: boolean): void => {
    const { close, abort } = (resource ?? {}) as Partial<Sink & { close(): void }>;
    try {
      if (request.type === "read") close?.call(resource);
      else if (failed) Promise.resolve(abort?.call(resource)).catch(() => {});
    } catch {
      // The transfer's own outcome is the one to report.
    }
  };

  const endingOf = (error: Failure | false): Ending => {
    if (!error) return { outcome: "completed" };
    // Boot ROMs end a probe with ERROR 0 as well, but only in answer to the options.
    const isProbe =
      error.wireCode === OPTION_REFUSED || (error.wireCode === NOT_DEFINED && link.doneBytes === undefined);
    if (isProbe && link.peerText !== undefined && !link.doneBytes) return { outcome: "probed" };
    const reason = error.cause === undefined ? error.message : `${error.message}: ${messageOf(error.cause)}`;
    const isFault = error.cause !== undefined && error.wireCode === NOT_DEFINED;
    return { outcome: error instanceof Refusal && !hasReplied && !isFault ? "refused" : "failed", reason };
  };

  const replyAgain = (start?: ""): void => {
    sentAt = hal.now();
    unanswered?.(start);
  };

  const untilAnswered: Machine = (packet) => {
    if (!unanswered) return;
    if (!packet) return sends++ < UNANSWERED_SENDS && replyAgain(packet as "" | undefined);
    link.timeout = terms.wait;
    link.machine = unanswered;
    unanswered = undefined;
    return link.machine(packet);
  };

  const link = {
    hal,
    peerAddress: request.address,
    peerPort: request.port,
    blockBytes: terms.blockSize,
    windowBlocks: terms.windowSize,
    timeout: terms.firstWait,
    machine: untilAnswered,
    onEnd(error) {
      release(Boolean(error));
      onEnd(endingOf(error));
    },
  } as Link;
  openLink(link);

  const prepare = async (): Promise<void> => {
    resource = await settings.handler({ ...request });
    if (link.isOver) return release(true);
    const job = { link, request, granted: terms.granted, maxFileSize: settings.maxFileSize };
    const machine =
      request.type === "read" ? serveRead(job, resource as Content) : await serveWrite(job, resource as Sink);
    // An abort while the sink was opening came too early to undo that.
    if (link.isOver) return release(true);
    unanswered = machine;
    hasReplied = true;
    untilAnswered("");
  };
  prepare().catch(throwAsRefusal).catch(link.finish);

  return {
    bytes: () => link.doneBytes ?? 0,
    repeat() {
      try {
        if (hal.now() - sentAt >= REPEAT_INTERVAL) replyAgain();
      } catch (error) {
        link.finish(error);
      }
    },
    abort: () => link.finish(new Error("the server is shutting down")),
  };
};
