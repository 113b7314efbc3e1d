// Sockets that report what passes through them, for --trace and --pcap.
import { openSync, writeFileSync } from "node:fs";
import type { Binary, Endpoint } from "../../../hal/hal.js";
import { bindSocket } from "../../../hal/node/udp.js";
import { causeOf, onFile } from "../input.js";
import { decode } from "../packet/decode.js";
import { formatDecoded } from "../packet/format.js";
import { formatEndpoint } from "../server/listen.js";
import { toIpPacket, type UdpDatagram } from "./ip.js";
import { pcapHeader, pcapRecord } from "./pcap.js";

export type Observer = (datagram: UdpDatagram, isOutgoing: boolean, seconds: number) => void;

export const traceTo = (write: (line: string) => void): Observer => {
  let start: number | undefined;
  return ({ from, to, payload }, isOutgoing, seconds) => {
    start ??= seconds;
    const direction = isOutgoing ? `-> ${formatEndpoint(to)}` : `<- ${formatEndpoint(from)}`;
    write(`${(seconds - start).toFixed(4)} ${direction} ${formatDecoded(decode(payload))}\n`);
  };
};

/** Each packet is written at once, so the file is whole however the process ends. A full disk ends only the capture. */
export const recordTo = (path: string, warn: (message: string) => void): Observer => {
  const descriptor = onFile(`write ${path}`, () => openSync(path, "w"));
  onFile(`write ${path}`, () => writeFileSync(descriptor, pcapHeader()));
  let isBroken = false;
  return (datagram, _isOutgoing, seconds) => {
    try {
      if (!isBroken) writeFileSync(descriptor, pcapRecord(seconds, toIpPacket(datagram)));
    } catch (error) {
      isBroken = true;
      warn(`the capture ${path} stops here: ${causeOf(error)}`);
    }
  };
};

export const bindTapped =
  (observers: Observer[]): typeof bindSocket =>
  (local, onDatagram, onError, isShared) => {
    const observe = (datagram: Binary, remote: Endpoint, isOutgoing: boolean): void => {
      if (!observers.length) return;
      const seconds = (performance.timeOrigin + performance.now()) / 1000;
      const payload = Buffer.from(datagram, "latin1");
      // The port is not known until the socket is bound.
      void socket.bound.then((own) => {
        const [from, to] = isOutgoing ? [own, remote] : [remote, own];
        observers.forEach((observer) => observer({ from, to, payload, length: payload.length }, isOutgoing, seconds));
      });
    };
    const socket = bindSocket(
      local,
      (datagram, from) => {
        observe(datagram, from, false);
        onDatagram(datagram, from);
      },
      onError,
      isShared,
    );
    return {
      ...socket,
      send(datagram, port, address) {
        observe(datagram, { address, port }, true);
        socket.send(datagram, port, address);
      },
    };
  };
