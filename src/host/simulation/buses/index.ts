// The pins and all the buses, for one start of the interpreter.
import type { Streams } from "../api/streams.js";
import type { Engine } from "../engine.js";
import type { Wiring } from "./devices.js";
import { createI2c } from "./i2c.js";
import { createNeopixel } from "./neopixel.js";
import { createOneWire } from "./one-wire.js";
import type { Pins } from "./pins.js";
import { createSerialPorts, type SerialPorts } from "./serial.js";
import { createSpi } from "./spi.js";

export interface Buses {
  globals: Record<string, unknown>;
  modules: Record<string, unknown>;
  receive: SerialPorts["receive"];
}

export const createBuses = (
  engine: Engine,
  streams: Streams,
  { pins, wiring }: { pins: Pins; wiring: Wiring },
  setConsole: Parameters<typeof createSerialPorts>[3],
): Buses => {
  const { globals, ports } = pins.attach(engine);
  const serial = createSerialPorts(engine, streams, wiring, setConsole);
  return {
    receive: serial.receive,
    modules: { neopixel: createNeopixel(engine, wiring, ports) },
    globals: {
      ...globals,
      ...serial.globals,
      ...createI2c(engine, wiring),
      ...createSpi(engine, wiring, ports),
      ...createOneWire(engine, wiring),
    },
  };
};
