// The serial ports. Nothing that they are given reaches the console.
import type { Binary } from "../../../../hal/hal.js";
import type { Streams } from "../api/streams.js";
import { fromTest } from "../bytes.js";
import type { Engine } from "../engine.js";
import { TURN_TIME } from "../events.js";
import type { Wiring } from "./devices.js";

/** What a port keeps while nobody listens. */
const BUFFER_SIZE = 512;
/** The name of every port in software. */
const SOFT = "Serial";
const UARTS = ["Serial1", "Serial2", "Serial3"];
const LOOPED: Record<string, string> = { LoopbackA: "LoopbackB", LoopbackB: "LoopbackA" };

export const SERIAL_PORTS = [...UARTS, SOFT];

export interface SerialPorts {
  globals: Record<string, unknown>;
  /** A port that has not been set up loses it. */
  receive(port: string, data: Binary): void;
}

export const createSerialPorts = (
  engine: Engine,
  streams: Streams,
  { devices, record }: Wiring,
  setConsole: (device: string, options: { force?: boolean }) => void,
): SerialPorts => {
  const open = new Map<Serial, string>();

  const receive: SerialPorts["receive"] = (name, data) =>
    engine.loop.after(TURN_TIME, () => {
      for (const [port, found] of open) if (found === name) streams.push(port, data, BUFFER_SIZE);
    });

  class Serial extends streams.Stream {
    #name: string;

    constructor(name = SOFT) {
      super();
      this.#name = name;
    }

    toString(): string {
      return this.#name;
    }

    setup(): void {
      open.set(this, this.#name);
    }

    unsetup(): void {
      open.delete(this);
    }

    isConnected(): boolean {
      return open.has(this);
    }

    setConsole(force?: boolean): void {
      engine.demand(this.#name !== SOFT, "setConsole can't be used on 'soft' devices");
      setConsole(this.#name, { force });
    }

    write(...data: unknown[]): void {
      const bytes = engine.bytesOf(data);
      if (this.#name in LOOPED) return receive(LOOPED[this.#name], bytes.toString("latin1"));
      record(this.#name, undefined, bytes);
      const answer = devices.serial?.[this.#name]?.(bytes);
      if (answer) receive(this.#name, fromTest(answer));
    }

    print(text: unknown): void {
      this.write(`${text}`);
    }

    println(text: unknown): void {
      this.write(`${text}\r\n`);
    }

    inject(...data: unknown[]): void {
      const text = engine.bytesOf(data).toString("latin1");
      engine.loop.after(0, () => streams.push(this, text, BUFFER_SIZE));
    }

    flush(): void {}
  }

  const alwaysOpen = [UARTS[0], ...Object.keys(LOOPED)];
  const ports = [...UARTS, ...Object.keys(LOOPED), "Telnet", "Bluetooth"].map(
    (name) => [name, new Serial(name)] as const,
  );
  for (const [name, port] of ports) if (alwaysOpen.includes(name)) port.setup();
  engine.heap.holders.push(() => [...open.keys()].flatMap((port) => Object.values(port).flat()));
  return { receive, globals: { Serial, ...Object.fromEntries(ports) } };
};
