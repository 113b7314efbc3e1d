// Sorts the datagrams of a capture into transfers, each from its request to the port that answers.
import type { Endpoint } from "../../../hal/hal.js";
import { TFTP_HEADER_SIZE } from "../../constants.js";
import { DEFAULT_PORT } from "../../protocol/wire.js";
import { decode } from "../packet/decode.js";
import { format, formatDecoded } from "../packet/format.js";
import { type Decoded, isRequest, Opcode } from "../packet/types.js";
import { formatEndpoint } from "../server/listen.js";
import type { UdpDatagram } from "./ip.js";
import { type ObservedTransfer, observeTransfer } from "./transfer.js";

interface Flow {
  number: number;
  client: string;
  /** Where the request went. */
  listener: string;
  /** Where the first reply came from. */
  server?: string;
  request: string;
  transfer: ObservedTransfer;
}

export interface Follower {
  /** Returns a line about the datagram, or nothing if it is no part of any transfer. */
  add(datagram: UdpDatagram): string | undefined;
  summaries(): string[];
}

/** A DATA packet is described by its length on the wire, however little of it was captured. */
const decodeDatagram = ({ payload, length }: UdpDatagram): Decoded => {
  const isCutData =
    payload.length < length && payload.length >= TFTP_HEADER_SIZE && payload.readUInt16BE(0) === Opcode.DATA;
  return decode(isCutData ? Buffer.concat([payload], length) : payload);
};

export const createFollower = (): Follower => {
  const flows: Flow[] = [];
  /** The latest flow of each client. */
  const byClient = new Map<string, Flow>();

  const place = (decoded: Decoded, from: string, to: string, length: number): [Flow?, string?] => {
    const packet = decoded.status === "packet" ? decoded.packet : undefined;
    const outgoing = byClient.get(from);
    if (packet && isRequest(packet)) {
      const request = format(packet);
      if (outgoing?.request === request && outgoing.listener === to && !outgoing.transfer.hasEnded()) {
        return [outgoing, outgoing.transfer.add(packet, length, true)];
      }
      const flow = { number: flows.length + 1, client: from, listener: to, request, transfer: observeTransfer(packet) };
      flows.push(flow);
      byClient.set(from, flow);
      return [flow];
    }

    const incoming = byClient.get(to);
    // A port that one transfer's client has freed may become another's server.
    const fromClient = outgoing?.server === to || !incoming;
    const flow = fromClient ? outgoing : incoming;
    if (!flow || !packet) return [flow];
    if (!fromClient) flow.server ??= from;
    if (flow.server !== (fromClient ? to : from))
      return flow.transfer.hasEnded() && packet.opcode !== Opcode.ERROR ? [] : [flow, "another port"];
    return [flow, flow.transfer.add(packet, length, fromClient)];
  };

  const isWellKnown = ({ port }: Endpoint): boolean => port === DEFAULT_PORT;

  return {
    add(datagram) {
      const decoded = decodeDatagram(datagram);
      const [from, to] = [formatEndpoint(datagram.from), formatEndpoint(datagram.to)];
      const [flow, remark] = place(decoded, from, to, datagram.length);
      if (!flow && !isWellKnown(datagram.from) && !isWellKnown(datagram.to)) return;
      return `#${flow?.number ?? "-"} ${from} -> ${to} ${formatDecoded(decoded)}${remark ? `  [${remark}]` : ""}`;
    },
    summaries: () =>
      flows.map(
        ({ number, client, server, listener, transfer }) =>
          `#${number} ${client} with ${server ?? listener}, ${transfer.summary()}`,
      ),
  };
};
