// The public client: checks arguments, and turns one call into one transfer and one promise.
import { copyInto, defaultHal, encodeUtf8, quote } from "#platform";
import {
  TFTP_EVT_DATA,
  TFTP_EVT_ERROR,
  TFTP_HEADER_SIZE,
  TFTPC_MAX_BUF_SIZE,
  TFTPC_UNKNOWN_FAILURE,
} from "./constants.js";
import { demand, EBUSY, ECANCELED, failure, isCount, isString, MAX_COUNT } from "./errors.js";
import { after, type Machine } from "./machine.js";
import { createDecoder, createEncoder } from "./netascii.js";
import { createReceiver, type Store } from "./receiver.js";
import { sendRequest, type Transfer } from "./request.js";
import { createSender } from "./sender.js";
import { type Content, readerOf } from "./source.js";
import type { Client, ClientOptions, Sink, Source } from "./types.js";
import {
  ACK,
  DATA_BYTE,
  DEFAULT_PORT,
  header,
  MAX_WORD,
  MIN_BLOCK_SIZE,
  pair,
  RRQ_PREFIX,
  WRQ_PREFIX,
} from "./wire.js";

export const createClient = (settings: ClientOptions): Client => {
  settings = Object.assign({}, settings);
  const buffer = settings.buffer || new Uint8Array(TFTPC_MAX_BUF_SIZE);
  const callback = settings.callback;
  settings.hal = settings.hal || defaultHal;
  demand(settings.host && isString(settings.host), "host");
  demand(buffer instanceof Uint8Array && buffer.length >= TFTP_HEADER_SIZE + MIN_BLOCK_SIZE, "buffer");
  demand(!callback || callback.call, "callback");
  (["retries", "timeout", "port", "windowSize"] as const).map((name, index) =>
    // Only the first may be 0.
    demand(isCount(settings[name] ?? 1, index && 1, MAX_WORD), name),
  );

  let latest: Transfer | undefined;
  const abort = (): void => latest && latest.finish(failure("aborted", ECANCELED));

  const start = (isPut: boolean, file: string, mode: string | undefined, data: unknown): Promise<number> =>
    new Promise((resolve, reject) => {
      if (latest && !latest.isOver) throw failure("busy", EBUSY);
      const transfer: Transfer = Object.create(settings);
      mode = ("" + (mode ?? "octet")).toLowerCase();
      const decode = mode === "netascii" && createDecoder();
      demand(decode || mode === "octet", "mode");
      demand(file && isString(file) && !file.includes("\0"), "file name");
      transfer.isPut = isPut;
      transfer.isOctet = !decode;
      transfer.plainRequest = (isPut ? WRQ_PREFIX : RRQ_PREFIX) + pair(encodeUtf8(file), mode);
      transfer.blockBytes = Math.min(buffer.length, transfer.hal.maxDatagram) - TFTP_HEADER_SIZE;
      demand(transfer.plainRequest.length <= transfer.blockBytes + TFTP_HEADER_SIZE, "file name: too long");

      const sink = !isPut && (data as Sink | undefined);
      demand(!sink || sink.write, "sink");
      /** The result: all that a put will send, or what a get has delivered so far. */
      let size = 0;
      if (isPut) {
        if (isString(data)) size = (data = encodeUtf8(data)).length;
        else if (data instanceof Uint8Array) size = data.length;
        else size = (data && (data as Partial<Source>).read && (data as Source).size) as number;
        demand(isCount(size, 0, MAX_COUNT), "data");
        if (!decode) transfer.fileBytes = size;
      }

      let block: Uint8Array;
      const store: Store = (packet, isLast) => {
        if (!packet) return sink && sink.commit && sink.commit();
        // Converted text can be a byte longer than a block, so it takes the header's room too.
        if (decode) packet = decode(packet, isLast);
        copyInto(buffer, packet);
        if (!size || isLast || decode) block = buffer.subarray(decode ? 0 : TFTP_HEADER_SIZE, packet.length);
        const written = sink && sink.write(block, size);
        const held = callback && callback({ type: TFTP_EVT_DATA, data: block, offset: size });
        size += block.length;
        return written ? (held ? Promise.all([held, written]) : written) : held;
      };

      const begin: Machine = (reply) => {
        if (isPut) {
          const read = readerOf(transfer, data as Content, size);
          transfer.machine = createSender(
            transfer,
            decode ? createEncoder(transfer, read) : read,
            +!!transfer.rollover,
          );
        } else {
          transfer.machine = createReceiver(transfer, store, header(ACK, 0));
        }
        // The reply is either DATA 1 or only a leave to start.
        return after(
          sink && sink.open && sink.open(transfer.fileBytes),
          () => transfer.isOver || transfer.machine(reply![1] === DATA_BYTE ? reply : ""),
        );
      };

      transfer.onEnd = (error) => {
        if (!error) return resolve(size);
        reject(
          failure(
            quote(file) +
              " at " +
              transfer.host +
              ":" +
              (transfer.port || DEFAULT_PORT) +
              ", after " +
              (transfer.doneBytes || 0) +
              " bytes: " +
              error.message,
            error.code < 0 ? error.code : TFTPC_UNKNOWN_FAILURE,
          ),
        );
        if (sink && sink.abort) sink.abort();
        if (transfer.peerText != null && callback) {
          callback({ type: TFTP_EVT_ERROR, code: error.wireCode!, msg: transfer.peerText });
        }
      };

      // A board has few sockets, so the previous get stops lingering.
      abort();
      sendRequest((latest = transfer), begin, transfer.plain);
    });

  return {
    get: (file, mode, sink) => start(false, file, mode, sink),
    put: (file, mode, data) => start(true, file, mode, data),
    abort,
  };
};
