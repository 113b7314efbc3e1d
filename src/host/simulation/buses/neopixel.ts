// `require("neopixel")`.
import type { Engine } from "../engine.js";
import type { Wiring } from "./devices.js";
import type { Ports } from "./pins.js";

export const createNeopixel = ({ demand, bytesOf }: Engine, { record }: Wiring, ports: Ports): object => ({
  write(pin: unknown, data: unknown): void {
    const bytes = bytesOf(data);
    demand(bytes.length, "Data must be a non empty array");
    demand(bytes.length % 3 === 0, "Data length must be a multiple of 3 (RGB)");
    record("neopixel", ports.nameOf(pin), bytes);
  },
});
