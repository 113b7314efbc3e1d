// SPI, in hardware and in software.
import type { Engine } from "../engine.js";
import { fillUp, type Wiring } from "./devices.js";
import type { Ports } from "./pins.js";

export const createSpi = (engine: Engine, { devices, record }: Wiring, ports: Ports): Record<string, unknown> => {
  class SPI {
    #name: string;

    constructor(name = "SPI") {
      this.#name = name;
    }

    /** `select` is low for as long as it takes. A driver may also have lowered a device's pin by itself. */
    #transfer(data: unknown, select?: unknown): Uint8Array {
      const bytes = engine.bytesOf(data);
      if (select !== undefined) ports.write(select, 0);
      const pin = select === undefined ? Object.keys(devices.spi ?? {}).find(ports.isDrivenLow) : ports.nameOf(select);
      record(this.#name, pin, bytes);
      const answer = (devices.spi?.[pin ?? ""] ?? devices.spi?.[this.#name])?.(bytes);
      if (select !== undefined) ports.write(select, 1);
      return fillUp(answer, bytes.length);
    }

    setup(): void {}

    /** The answer has the form of the data. */
    send(data: unknown, select?: unknown): number | string | Uint8Array {
      const answer = this.#transfer(data, select);
      if (typeof data === "number") return answer[0];
      return typeof data === "string" ? Buffer.from(answer).toString("latin1") : engine.realm.bytes(answer);
    }

    write(...data: unknown[]): void {
      const select = ports.isPin(data.at(-1)) ? data.pop() : undefined;
      this.#transfer(data, select);
    }

    /** The bytes are recorded as they are, and not as the pulses that each bit becomes. */
    send4bit(data: unknown, _zero: number, _one: number, select?: unknown): void {
      this.#transfer(data, select);
    }

    send8bit(data: unknown, _zero: number, _one: number, select?: unknown): void {
      this.#transfer(data, select);
    }
  }
  return { SPI: engine.realm.adopt(SPI), SPI1: new SPI("SPI1"), SPI2: new SPI("SPI2") };
};
