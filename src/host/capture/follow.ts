// Sorts the datagrams of a capture into transfers, each from its request to the port that the client answers.
import type { Endpoint } from "../../../hal/hal.js";
import { DEFAULT_PORT } from "../../protocol/wire.js";
import { InputError } from "../input.js";
import { format, formatDecoded } from "../packet/format.js";
import { type Decoded, isRequest, Opcode, type Packet, type RequestPacket } from "../packet/types.js";
import { formatEndpoint } from "../server/listen.js";
import { decodeCaptured } from "./cut.js";
import type { UdpDatagram } from "./ip.js";
import { type ObservedTransfer, observeTransfer } from "./transfer.js";

/** Each is kept for the summary. */
const MAX_TRANSFERS = 500_000;

interface Flow {
  number: number;
  client: string;
  /** Where the request went. */
  listener: string;
  /** Where the first reply came from, or the reply that the client went on to answer. */
  server?: string;
  /** Until the client has answered: the first reply from each other port. */
  rivals?: Map<string, { packet: Packet; datagram: UdpDatagram }>;
  request: RequestPacket;
  repeats: number;
  transfer: ObservedTransfer;
}

export interface Follower {
  /** Returns a line about the datagram, or nothing if it is no part of any transfer. */
  add(datagram: UdpDatagram): string | undefined;
  summaries(): string[];
}

const observe = (flow: Flow, packet: Packet, datagram: UdpDatagram, fromClient: boolean): string | undefined =>
  flow.transfer.add(packet, datagram.length, fromClient, datagram.payload.length < datagram.length);

/** A first reply may be lost after the point of capture. Then the one that counts is the one that is answered. */
const settleOn = (flow: Flow, server: string): void => {
  const rival = flow.rivals?.get(server);
  if (rival) {
    flow.server = server;
    flow.transfer = observeTransfer(flow.request);
    for (let repeat = 0; repeat < flow.repeats; repeat++) flow.transfer.add(flow.request, 0, true);
    observe(flow, rival.packet, rival.datagram, false);
  }
  if (flow.server === server) flow.rivals = undefined;
};

export const createFollower = (name: string): Follower => {
  const flows: Flow[] = [];
  /** The latest flow of each client. */
  const byClient = new Map<string, Flow>();

  const placeRequest = (request: RequestPacket, from: string, to: string): [Flow, string?] => {
    const earlier = byClient.get(from);
    if (earlier?.listener === to && format(earlier.request) === format(request) && !earlier.transfer.hasEnded()) {
      earlier.repeats++;
      return [earlier, earlier.transfer.add(request, 0, true)];
    }
    if (flows.length === MAX_TRANSFERS)
      throw new InputError(`${name} is over the limit of ${MAX_TRANSFERS} transfers; split it with editcap`);
    const transfer = observeTransfer(request);
    const flow = {
      number: flows.length + 1,
      client: from,
      listener: to,
      request,
      repeats: 0,
      rivals: new Map(),
      transfer,
    };
    flows.push(flow);
    byClient.set(from, flow);
    return [flow];
  };

  const place = (decoded: Decoded, from: string, to: string, datagram: UdpDatagram): [Flow?, string?] => {
    const packet = decoded.status === "packet" ? decoded.packet : undefined;
    if (packet && isRequest(packet)) return placeRequest(packet, from, to);

    const [outgoing, incoming] = [byClient.get(from), byClient.get(to)];
    // A port that one transfer's client has freed may become another's server.
    const fromClient = outgoing?.server === to || !incoming;
    const flow = fromClient ? outgoing : incoming;
    if (!flow || !packet) return [flow];
    if (!fromClient) flow.server ??= from;
    else if (packet.opcode !== Opcode.ERROR) settleOn(flow, to);
    if (flow.server === (fromClient ? to : from)) return [flow, observe(flow, packet, datagram, fromClient)];

    if (!fromClient && !flow.rivals?.has(from)) flow.rivals?.set(from, { packet, datagram });
    return flow.transfer.hasEnded() && packet.opcode !== Opcode.ERROR ? [] : [flow, "another port"];
  };

  const isWellKnown = ({ port }: Endpoint): boolean => port === DEFAULT_PORT;

  return {
    add(datagram) {
      const decoded = decodeCaptured(datagram);
      const [from, to] = [formatEndpoint(datagram.from), formatEndpoint(datagram.to)];
      const [flow, remark] = place(decoded, from, to, datagram);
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
