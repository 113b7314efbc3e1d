// `OneWire`.
import type { Engine } from "../engine.js";
import { type Device, fillUp, isDevice, type Registers, type Wiring } from "./devices.js";

/** After a device is selected, the first byte is a command, and the table has the answer to it. */
const deviceFor = (table: Registers): Device => {
  let answer: number[] | undefined;
  return {
    write: ([command]) => void (answer ??= [table[command] ?? []].flat()),
    read: (count) => answer?.splice(0, count) ?? [],
  };
};

export const createOneWire = (engine: Engine, { devices, record }: Wiring): Record<string, unknown> => {
  const romCodes = (): string[] => Object.keys(devices.oneWire ?? {});

  class OneWire {
    #selected: Device[] = [];
    #romCode?: string;

    constructor(public pin: unknown) {}

    /** Without a ROM code, all devices. */
    #select(romCode?: string): void {
      this.#romCode = romCode;
      this.#selected = romCodes()
        .filter((found) => found === (romCode ?? found))
        .map((found) => devices.oneWire![found])
        .map((attached) => (isDevice(attached) ? attached : deviceFor(attached)));
    }

    reset(): boolean {
      this.#select("");
      return romCodes().length > 0;
    }

    search(): string[] {
      return engine.realm.adopt(romCodes());
    }

    select(romCode: string): void {
      engine.demand(typeof romCode === "string" && romCode.length === 16, `Invalid OneWire device address ${romCode}`);
      this.#select(romCode);
    }

    skip(): void {
      this.#select();
    }

    write(data: unknown): void {
      const bytes = engine.bytesOf(data);
      record("OneWire", this.#romCode || undefined, bytes);
      for (const device of this.#selected) device.write?.(bytes);
    }

    /** Without a count, one byte as a number. */
    read(count?: number): number | Uint8Array {
      const bytes = fillUp(this.#selected[0]?.read?.(count ?? 1), count ?? 1);
      return count === undefined ? bytes[0] : engine.realm.bytes(bytes);
    }
  }
  return { OneWire: engine.realm.adopt(OneWire) };
};
