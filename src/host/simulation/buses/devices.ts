// What a test attaches to the board's buses, and the record of what the board writes to them.
import { demand } from "../../../errors.js";
import type { Bytes } from "../bytes.js";

/** A display is written to without end. */
const MAX_TRAFFIC = 10_000;
const KINDS = ["i2c", "spi", "serial", "oneWire", "pins"];

/** The bytes by the number of a register or a command. A list stands for that register and those that follow it. */
export type Registers = Record<number, number | number[]>;

/** A device that takes more than a table. */
export interface Device {
  write?(bytes: Uint8Array): void;
  read?(count: number): Bytes;
}

/** It gets what the board has written, and may answer. */
export type Responder = (bytes: Uint8Array) => Bytes | undefined | void;

/** A level that a device gives a pin, `after` that many seconds. */
export interface Edge {
  pin: string;
  value: number;
  after: number;
}

/** The board looks here at each transfer, so a test can add, change and remove devices at any time. */
export interface Devices {
  /** By address, on whichever bus. Once this is given, `I2C1` and `I2C2` throw for any other address. */
  i2c?: Record<number, Registers | Device>;
  /** By the pin that selects it, such as "D5", or else by the bus, such as "SPI1". */
  spi?: Record<string, Responder>;
  /** By the port, such as "Serial2". */
  serial?: Record<string, Responder>;
  /** By the 16 hex digits of its ROM code, on whichever pin. */
  oneWire?: Record<string, Registers | Device>;
  /** By the pin that it listens to, such as "D33". It gets each value that the board writes there, and may answer. */
  pins?: Record<string, (value: number) => Edge[] | undefined | void>;
}

export interface PinWrite {
  /** Such as "D2". */
  pin: string;
  value: number;
  /** In virtual seconds. */
  time: number;
}

export interface BusWrite {
  /** Such as "I2C1", "SPI1", "Serial2", "OneWire" or "neopixel". A bus in software has no number. */
  bus: string;
  /** The address, the selecting pin, the ROM code, or the pin of the pixels. */
  to?: number | string;
  bytes: Uint8Array;
  /** In virtual seconds. */
  time: number;
}

export interface Wiring {
  devices: Devices;
  traffic: BusWrite[];
  record(bus: string, to: BusWrite["to"], bytes: Uint8Array): void;
}

export const createWiring = (now: () => number, devices: Devices = {}): Wiring => {
  for (const kind of Object.keys(devices))
    demand(KINDS.includes(kind), `devices.${kind}: the kinds are ${KINDS.join(", ")}`);
  const traffic: BusWrite[] = [];
  return {
    devices,
    traffic,
    record(bus, to, bytes) {
      if (traffic.push({ bus, to, bytes, time: now() / 1000 }) > MAX_TRAFFIC) traffic.shift();
    },
  };
};

/** A line that nothing drives reads as ones. */
export const fillUp = (answer: Bytes | undefined | void, count: number): Uint8Array =>
  Buffer.concat([Buffer.from((answer ?? []) as Uint8Array), Buffer.alloc(count, 0xff)], count);

export const isDevice = (attached: Registers | Device): attached is Device => "read" in attached || "write" in attached;
