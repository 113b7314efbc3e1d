// A TCP connection in memory: two ends, and a delay between them. It loses nothing while its link is up.
import type { Binary, Clock } from "../../../../hal/hal.js";

/** The most that Espruino takes from a socket at a time on an ESP32. */
const SEGMENT_SIZE = 536;

export interface End {
  send(data: Binary): void;
  /** What has been sent still arrives. This end hears nothing more. */
  close(): void;
  onData?(data: Binary): void;
  /** The other end has closed, or the link has gone. */
  onClose?(): void;
}

export interface Route {
  /** In milliseconds, one way. */
  delay(): number;
  isUp(): boolean;
}

export interface Connection {
  ends: End[];
  route: Route;
  /** Ends it at once, and loses what is on its way. */
  drop(): void;
}

export const createConnection = (clock: Clock, route: Route, onOver: () => void): Connection => {
  /** Each timer takes the first, so that a change of the delay keeps the order. */
  const arrivals: (() => void)[] = [];
  const timers = new Set<unknown>();
  const open = new Set<End>();

  const drop = (): void => {
    timers.forEach((timer) => clock.clearTimeout(timer));
    timers.clear();
    onOver();
    for (const end of [...open]) if (open.delete(end)) end.onClose?.();
  };

  const carry = (arrive: () => void): void => {
    arrivals.push(arrive);
    const timer = clock.setTimeout(() => {
      timers.delete(timer);
      (route.isUp() ? arrivals.shift()! : drop)();
    }, route.delay());
    timers.add(timer);
  };

  const ends = [1, 0].map((other): End => ({
    send(data) {
      for (let at = 0; open.has(this) && at < data.length; at += SEGMENT_SIZE)
        carry(() => open.has(ends[other]) && ends[other].onData?.(data.slice(at, at + SEGMENT_SIZE)));
    },
    close() {
      if (open.delete(this)) carry(drop);
    },
  }));
  ends.forEach((end) => open.add(end));
  return { ends, route, drop };
};
