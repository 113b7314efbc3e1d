// I2C, in hardware and in software.
import type { Engine } from "../engine.js";
import { type Device, fillUp, isDevice, type Registers, type Wiring } from "./devices.js";

type Address = number | { address: number };

const REGISTERS = 256;

const numberOf = (given: Address): number => Number(typeof given === "object" ? given.address : given);

/** Which register each table is at. A device stays there through a reset of the board. */
const pointers = new WeakMap<Registers, number>();

/** From `register` to the end of the entry that has it. One that none has reads as 0. */
const bytesFrom = (table: Registers, register: number): number[] => {
  for (let start = register; start >= 0; start--) {
    const bytes = [table[start] ?? []].flat().slice(register - start);
    if (bytes.length) return bytes;
  }
  return [0];
};

/** The first byte of a write chooses the register. Further bytes, and those of a read, go on from there. */
const deviceFor = (table: Registers): Device => ({
  write([register, ...values]) {
    pointers.set(table, register);
    // That is how a register of two bytes is written, whose neighbour is another of two.
    if (values.length > 1 && [table[register]].flat().length === values.length) Reflect.set(table, register, values);
    else values.forEach((value, index) => Reflect.set(table, (register + index) % REGISTERS, value));
  },
  read(count) {
    const start = pointers.get(table) ?? 0;
    const bytes: number[] = [];
    while (bytes.length < count) bytes.push(...bytesFrom(table, (start + bytes.length) % REGISTERS));
    return bytes;
  },
});

export const createI2c = (engine: Engine, { devices, record }: Wiring): Record<string, unknown> => {
  class I2C {
    #name: string;

    constructor(name = "I2C") {
      this.#name = name;
    }

    /** In software, nothing tells of an address that nobody answers. */
    #deviceAt(address: number, caller: string): Device | undefined {
      const attached = devices.i2c?.[address];
      if (attached) return isDevice(attached) ? attached : deviceFor(attached);
      if (this.#name === "I2C") return;
      engine.demand(!devices.i2c, `${caller}: slave doesn't ACK the transfer`);
      const place = `${this.#name} at 0x${address.toString(16)}`;
      engine.warn(`nothing answers on ${place}, and an ESP32 throws at that: attach a device in devices.i2c`);
    }

    setup(): void {}

    writeTo(to: Address, ...data: unknown[]): void {
      const address = numberOf(to);
      const bytes = engine.bytesOf(data);
      if (!bytes.length) return;
      record(this.#name, address, bytes);
      this.#deviceAt(address, "jshI2CWrite")?.write?.(bytes);
    }

    readFrom(from: Address, count: number): Uint8Array | undefined {
      if (!(count > 0)) return;
      const device = this.#deviceAt(numberOf(from), "jshI2CRead");
      return engine.realm.bytes(fillUp(device?.read?.(count), count | 0));
    }

    readReg(address: number, register: number, count: number): Uint8Array | undefined {
      this.writeTo(address, register);
      return this.readFrom(address, count);
    }
  }
  return { I2C: engine.realm.adopt(I2C), I2C1: new I2C("I2C1"), I2C2: new I2C("I2C2") };
};
