// Sets the client's own sender and receiver to work for a server.
import type { Binary } from "../../../hal/hal.js";
import { createReader, toSource } from "../../client/source.js";
import { TFTP_HEADER_SIZE } from "../../constants.js";
import { demand, DISK_FULL } from "../../errors.js";
import type { Side, Wire } from "../../protocol/machine.js";
import { createDecoder } from "../../protocol/netascii.js";
import { createReceiver, type Store } from "../../protocol/receiver.js";
import { createSender } from "../../protocol/sender.js";
import { ACK, header } from "../../protocol/wire.js";
import type { Sink } from "../../types.js";
import { toDatagram } from "../packet/encode.js";
import { Opcode } from "../packet/types.js";
import type { Agreement, Granted } from "./negotiate.js";
import { refusal, refusing } from "./refusal.js";
import type { Content, Request } from "./types.js";

export interface Job {
  wire: Wire;
  request: Request;
  agreement: Agreement;
  maxFileSize: number;
}

export interface Service {
  machine: Side;
  /** Whether the first reply is an OACK. */
  hasOptions: boolean;
  fileSize?: number;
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

/** Sends `oack` until the client accepts it with ACK 0, and then lets `sender` begin. */
const afterOack = (wire: Wire, oack: Binary, sender: Side): Side => {
  let isAccepted = false;
  return {
    start: () => wire.send(oack),
    onSilence: () => (isAccepted ? sender.onSilence() : wire.send(oack)),
    onPacket(packet) {
      if (isAccepted) return sender.onPacket(packet);
      isAccepted = packet.startsWith(header(ACK, 0));
      if (isAccepted) sender.start();
    },
  };
};

export const serveRead = ({ wire, request, agreement, maxFileSize }: Job, content: Content): Service => {
  const source = toSource("result from the handler for a read", content);
  demandSize(source.size, maxFileSize);

  const { granted } = agreement;
  const isOctet = request.mode === "octet";
  const read = createReader(source, agreement, isOctet);
  const sender = createSender(wire, agreement, (offset) => refusing(() => read(offset)), 0);
  const oack = oackOf({ ...granted, tsize: isOctet && granted.tsize !== undefined ? source.size : undefined });
  return { machine: oack ? afterOack(wire, oack, sender) : sender, hasOptions: oack !== "", fileSize: source.size };
};

export const serveWrite = async ({ wire, request, agreement, maxFileSize }: Job, sink: Sink): Promise<Service> => {
  demand(typeof sink?.write === "function", "result from the handler: a write needs a sink");
  await sink.open?.(agreement.fileSize);

  const decode = request.mode === "netascii" && createDecoder();
  let size = 0;
  const store: Store = {
    write: (packet, isLast) =>
      refusing(() => {
        const data = Buffer.from(decode ? decode(packet, isLast) : packet.slice(TFTP_HEADER_SIZE), "latin1");
        const offset = size;
        size += data.length;
        demandSize(size, maxFileSize);
        return sink.write(data, offset);
      }),
    commit: () => refusing(() => sink.commit?.()),
  };
  const oack = oackOf(agreement.granted);
  const machine = createReceiver(wire, agreement, store, oack || header(ACK, 0));
  return { machine, hasOptions: oack !== "", fileSize: request.size };
};
