// Pins that record what is written to them, and read what the test has set.
import type { Engine } from "../engine.js";
import type { Devices, PinWrite } from "./devices.js";
import { createPinGlobals, type PinAccess } from "./pin-globals.js";
import { createWatches } from "./watches.js";

/** What the buses need of the pins. */
export interface Ports {
  nameOf(pin: unknown): string;
  isPin(value: unknown): boolean;
  write(pin: unknown, value: number): void;
  isDrivenLow(name: string): boolean;
}

export interface Pins {
  writes: PinWrite[];
  /** Drives a pin from outside. */
  set(pin: string, value: number): void;
  /** For one start of the interpreter. */
  attach(engine: Engine): { globals: Record<string, unknown>; ports: Ports };
}

const nameOf = (pin: unknown): string => (typeof pin === "number" ? `D${pin}` : String(pin));

export const createPins = (now: () => number, devices: Devices = {}): Pins => {
  const writes: PinWrite[] = [];
  /** Without those that nothing has driven yet. */
  const levels = new Map<string, number>();
  let modes = new Map<string, string>();
  let onEdge = (_pin: string, _state: boolean): void => {};

  const levelOf = (name: string): number => levels.get(name) ?? Number(!!modes.get(name)?.endsWith("pullup"));

  const set: Pins["set"] = (pin, value) => {
    const isHigh = Math.round(value) === 1;
    // A test that first drives a pin high means an edge, whether the pin was pulled up or not.
    const isEdge = isHigh !== (Math.round(levelOf(pin)) === 1) || (isHigh && !levels.has(pin));
    levels.set(pin, value);
    if (isEdge) onEdge(pin, isHigh);
  };

  const attach: Pins["attach"] = (engine) => {
    const write = (pin: unknown, value: number): void => {
      levels.set(nameOf(pin), value);
      writes.push({ pin: nameOf(pin), value, time: now() / 1000 });
      for (const edge of devices.pins?.[nameOf(pin)]?.(value) ?? [])
        engine.loop.after(1000 * edge.after, () => set(edge.pin, edge.value));
    };

    modes = new Map();
    const access: PinAccess = { nameOf, modes, write, read: (pin) => levelOf(nameOf(pin)) };
    const { globals, isPin } = createPinGlobals(engine, access);
    const watches = createWatches(engine, nameOf);
    onEdge = watches.onEdge;
    const ports = { nameOf, isPin, write, isDrivenLow: (name: string) => levels.get(name) === 0 };
    return { globals: { ...globals, ...watches.globals }, ports };
  };

  return { writes, set, attach };
};
