// Sets the client's own sender and receiver to work for a server.
import type { Binary } from "../../../hal/hal.js";
import { encodeUtf8 } from "../../../hal/node/text.js";
import { TFTP_HEADER_SIZE } from "../../constants.js";
import { demand, isCount, isString, MAX_COUNT } from "../../errors.js";
import type { Link } from "../../link.js";
import type { Machine } from "../../machine.js";
import { createDecoder, createEncoder } from "../../netascii.js";
import { createReceiver, type Store } from "../../receiver.js";
import { createSender } from "../../sender.js";
import { readerOf } from "../../source.js";
import type { Sink, Source } from "../../types.js";
import { ACK, DISK_FULL, header } from "../../wire.js";
import { toDatagram } from "../packet/encode.js";
import { Opcode } from "../packet/types.js";
import type { Granted } from "./negotiate.js";
import { refusal, refusing } from "./refusal.js";
import type { Content, Request } from "./types.js";

export interface Job {
  link: Link;
  request: Request;
  granted: Granted;
  maxFileSize: number;
}

export const demandSize = (size: number, maxFileSize: number): void => {
  if (size > maxFileSize) throw refusal(DISK_FULL, `the file is over the limit of ${maxFileSize} bytes`);
};

/** The OACK, or "" if there is nothing to acknowledge. A `tsize` of 0 is left out: curl rejects it. */
const oackOf = (granted: Granted): Binary => {
  const entries = Object.entries(granted).filter(([, value]) => value);
  const options = Object.fromEntries(entries.map(([name, value]) => [name, String(value)]));
  return entries.length ? toDatagram({ opcode: Opcode.OACK, options }) : "";
};

export const serveRead = ({ link, request, granted, maxFileSize }: Job, given: Content): Machine => {
  const content = isString(given) ? encodeUtf8(given) : given;
  const size = isString(content) || content instanceof Uint8Array ? content.length : content?.size;
  demand(isCount(size, 0, MAX_COUNT), "result from the handler: a read needs bytes, a string or a source");
  demandSize(size, maxFileSize);
  request.size = size;

  const isOctet = request.mode === "octet";
  const readBlock = readerOf(link, content as Source, size);
  const read = (offset: number): Binary => refusing(() => readBlock(offset));
  const sender = createSender(link, isOctet ? read : createEncoder(link, read), 0);
  const oack = oackOf({ ...granted, tsize: isOctet && granted.tsize !== undefined ? size : undefined });
  if (!oack) {
    link.doneBytes = 0;
    return sender;
  }
  return (packet) => {
    if (!packet) return link.transmit(oack);
    if (!packet.startsWith(header(ACK, 0))) return;
    link.machine = sender;
    return sender("");
  };
};

export const serveWrite = async ({ link, request, granted, maxFileSize }: Job, sink: Sink): Promise<Machine> => {
  demand(typeof sink?.write === "function", "result from the handler: a write needs a sink");
  const decode = request.mode === "netascii" && createDecoder();
  link.fileBytes = decode ? undefined : request.size;
  link.doneBytes = 0;
  await sink.open?.(link.fileBytes);

  let size = 0;
  const store: Store = (packet, isLast) =>
    refusing(() => {
      if (!packet) return sink.commit?.();
      const data = Buffer.from(decode ? decode(packet, isLast) : packet.slice(TFTP_HEADER_SIZE), "latin1");
      size += data.length;
      demandSize(size, maxFileSize);
      return sink.write(data, size - data.length);
    });
  return createReceiver(link, store, oackOf(granted) || header(ACK, 0));
};
