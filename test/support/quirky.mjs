// A small server with the faults of real ones, written from their behaviour and without the product's code.
import { SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { ack, data, oack } from "./packets.mjs";

/** `stall` is how long the server takes over a packet, in milliseconds. */
export const QUIRKS = {
  /** lwIP 2.0: no options, and every DATA is stored, repeat or not. */
  storesRepeats: { hasNoOptions: true, storesRepeats: true },
  /** rs-tftpd: each WRQ gets a worker, and one that fails deletes the file. */
  deletesOnFailure: { deletesOnFailure: true },
  /** py3tftp: after a loss in a window it numbers on from the ACK, and reads on from where it was. */
  skipsBlocks: { skipsBlocks: true, decimalTimeout: true },
  skipsBlocksWithoutSize: { skipsBlocks: true, hasNoSize: true },
  /** Commons Net: no options, and a repeated ACK is ignored but restarts the timer. */
  restartsTimer: { hasNoOptions: true, restartsTimer: true, wait: 5000 },
  /** A queue that holds three datagrams. */
  dropsWindowTail: { burst: 3 },
};

const numberOf = (packet) => (packet.charCodeAt(2) << 8) | packet.charCodeAt(3);

/** `files` maps names to binary strings. */
export const serveWithQuirks = (network, files, { wait = 1000, burst = Infinity, stall = () => 0, ...quirk }) => {
  const { clock } = network;

  const work = (request, client) => {
    const [file, mode, ...items] = request.slice(2).split("\0");
    const asked = quirk.hasNoOptions ? {} : Object.fromEntries(items.map((item, at) => [item, items[at + 1]]));
    const isRead = request[1] === "\x01";
    const stored = files.get(file) ?? "";
    const content = mode === "netascii" ? stored.replaceAll("\r", "\r\0").replaceAll("\n", "\r\n") : stored;
    const [blockSize, windowSize] = [Number(asked.blksize ?? 512), isRead ? Number(asked.windowsize ?? 1) : 1];
    const granted = {
      ...(asked.blksize && { blksize: blockSize }),
      ...(isRead && asked.windowsize && { windowsize: windowSize }),
      ...(isRead && asked.tsize && !quirk.hasNoSize && { tsize: content.length }),
      ...(asked.timeout && { timeout: asked.timeout + (quirk.decimalTimeout ? ".0" : "") }),
    };
    let block = -1;
    let position = 0;
    let received = "";
    let isWhole = false;
    let latest = [];
    let timer;
    let silences = 0;
    let busyUntil = 0;

    const end = () => {
      clock.clearTimeout(timer);
      socket.close();
      if (!isRead && !isWhole && quirk.deletesOnFailure) files.delete(file);
    };
    const restartTimer = () => {
      clock.clearTimeout(timer);
      timer = clock.setTimeout(() => (++silences > 5 ? end() : send(latest)), wait);
    };
    const send = (packets) => {
      latest = packets;
      packets.slice(0, burst).forEach((packet) => socket.send(packet, client.port, client.address));
      restartTimer();
    };

    const onAck = (number) => {
      if (quirk.restartsTimer) restartTimer();
      if (number <= block) return;
      if (
        latest.some((packet) => packet[1] === "\x03" && numberOf(packet) === number && packet.length - 4 < blockSize)
      ) {
        return end();
      }
      silences = 0;
      block = number;
      if (!quirk.skipsBlocks) position = block * blockSize;
      const window = [];
      do {
        window.push(data(block + window.length + 1, content.substr(position, blockSize)));
        position += blockSize;
      } while (window.length < windowSize && position <= content.length);
      send(window);
    };

    const onData = (number, payload) => {
      if (!isWhole && (number === Math.max(block, 0) + 1 || quirk.storesRepeats)) {
        silences = 0;
        block = number;
        received += payload;
        isWhole = payload.length < blockSize;
        if (isWhole)
          files.set(
            file,
            mode === "netascii"
              ? received.replace(/\r([\n\0])/g, (_all, next) => (next === "\n" ? next : "\r"))
              : received,
          );
      }
      if (number === block) send([ack(block)]);
    };

    const socket = network.bind({ address: SERVER_ADDRESS, port: 0 }, (packet, from) => {
      if (from.port !== client.port) return;
      busyUntil = Math.max(busyUntil, clock.now()) + stall();
      clock.setTimeout(() => {
        if (packet[1] === "\x05") end();
        else if (isRead && packet[1] === "\x04") onAck(numberOf(packet));
        else if (!isRead && packet[1] === "\x03") onData(numberOf(packet), packet.slice(4));
      }, busyUntil - clock.now());
    });

    if (Object.keys(granted).length) send([oack(granted)]);
    else if (isRead) onAck(0);
    else send([ack(0)]);
  };

  network.bind({ address: SERVER_ADDRESS, port: 69 }, (packet, from) => packet[1] <= "\x02" && work(packet, from));
};
