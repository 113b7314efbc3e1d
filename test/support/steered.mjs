// Real sockets on a clock that moves only when a test says so. However slow the computer, the client meets the same times.
import { nodeHal } from "../../hal/node/udp.ts";
import { createVirtualClock } from "../../hal/sim/clock.ts";

/** `onSend(packet)` and `onReply(packet, port)` say whether a packet gets through. The second may take its time. */
export const createSteeredHal = ({ onSend, onReply }) => {
  const clock = createVirtualClock();
  clock.pause();
  let replies = Promise.resolve();

  const open = (address, size, onDatagram, ...rest) => {
    let isOpen = true;
    const hear = (datagram, from) => {
      replies = replies.then(async () => {
        if ((await onReply(Buffer.from(datagram, "latin1"), from.port)) && isOpen) onDatagram(datagram, from);
      });
    };
    const socket = nodeHal.open(address, size, hear, ...rest);
    return {
      send: (datagram, ...to) => onSend(Buffer.from(datagram, "latin1")) && socket.send(datagram, ...to),
      close() {
        isOpen = false;
        socket.close();
      },
    };
  };

  const { now, setTimeout, clearTimeout } = clock;
  return { clock, hal: { ...nodeHal, now, setTimeout, clearTimeout, open } };
};
