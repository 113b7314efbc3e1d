// `Pin`, the pins by their names, and the global functions that take one.
import type { Engine } from "../engine.js";

const NAMES = [...Array.from({ length: 40 }, (_pin, index) => `D${index}`), "LED1", "BTN1"];
const NUMBERS: Record<string, number> = { LED1: 2, BTN1: 0 };

export interface PinAccess {
  nameOf(pin: unknown): string;
  /** From 0 to 1. */
  read(pin: unknown): number;
  write(pin: unknown, value: number): void;
  modes: Map<string, string>;
}

/** What a driver makes for each pin of a port expander. */
interface VirtualPin {
  read?(): unknown;
  write?(value: number): void;
}

interface ShiftOptions {
  clk?: unknown;
  clkPol?: boolean;
  repeat?: number;
}

export const createPinGlobals = ({ realm, loop, bytesOf }: Engine, { nameOf, read, write, modes }: PinAccess) => {
  /** When the pulses that each pin has been given will be over, in the board's milliseconds. */
  const busyUntil = new Map<string, number>();

  const isPin = (value: unknown): boolean => value instanceof Pin;
  const asVirtual = (pin: unknown): VirtualPin => (isPin(pin) ? {} : Object(pin));

  /** In a list of pins, the last has the lowest bit. */
  const digitalRead = (pin: unknown): number => {
    if (Array.isArray(pin)) return pin.reduce((value, each) => (value << 1) | digitalRead(each), 0);
    return Math.round(Number(asVirtual(pin).read?.() ?? read(pin)));
  };

  const digitalWrite = (pin: unknown, value: unknown): void => {
    const bits = value === true ? -1 : Number(value);
    if (Array.isArray(pin)) pin.forEach((_pin, bit) => digitalWrite(pin[pin.length - 1 - bit], (bits >> bit) & 1));
    else if (asVirtual(pin).write) asVirtual(pin).write!(value ? 1 : 0);
    else write(pin, value ? 1 : 0);
  };

  /** The pin changes after each of the times, which are in milliseconds. A call waits for the pulses before it. */
  const digitalPulse = (pin: unknown, isHigh: unknown, times: number | number[]): void => {
    let delay = Math.max((busyUntil.get(nameOf(pin)) ?? 0) - loop.now(), 0);
    if (!delay) digitalWrite(pin, isHigh);
    for (const [index, time] of (typeof times === "number" ? [times] : Array.from(times)).entries())
      if (time > 0) loop.after((delay += time), () => digitalWrite(pin, !isHigh === (index % 2 === 0)));
    busyUntil.set(nameOf(pin), loop.now() + delay);
  };

  const shiftOut = (given: unknown, options: ShiftOptions | undefined, data: unknown): void => {
    const { clk, clkPol, repeat = 1 } = options ?? {};
    const pins = [given].flat();
    for (const byte of bytesOf(data)) {
      for (let turn = 0; turn < repeat; turn++) {
        digitalWrite(pins, byte >> (turn * pins.length));
        if (clk !== undefined) [!clkPol, clkPol].forEach((level) => digitalWrite(clk, level));
      }
    }
  };

  const pinMode = (pin: unknown, mode = "auto"): void => void modes.set(nameOf(pin), mode);
  const getPinMode = (pin: unknown): string => (modes.get(nameOf(pin)) ?? "auto").replace("auto", "input");

  class Pin {
    #name: string;

    constructor(name: string) {
      this.#name = name;
    }

    /** A pin is a number that prints as its name. */
    [Symbol.toPrimitive](hint: string): number | string {
      return hint === "number" ? (NUMBERS[this.#name] ?? Number(this.#name.slice(1))) : this.#name;
    }

    toString(): string {
      return this.#name;
    }

    toJSON(): string {
      return this.#name;
    }

    read(): boolean {
      return digitalRead(this) === 1;
    }

    write(value: unknown): void {
      digitalWrite(this, value);
    }

    set(): void {
      digitalWrite(this, 1);
    }

    reset(): void {
      digitalWrite(this, 0);
    }

    toggle(): boolean {
      digitalWrite(this, !digitalRead(this));
      return digitalRead(this) === 1;
    }

    pulse(isHigh: unknown, times: number | number[]): void {
      digitalPulse(this, isHigh, times);
    }

    analog(): number {
      return read(this);
    }

    pwm(value: number): void {
      write(this, value);
    }

    mode(mode?: string): void {
      pinMode(this, mode);
    }

    getMode(): string {
      return getPinMode(this);
    }
  }

  const named = Object.fromEntries(NAMES.map((name) => [name, new Pin(name)]));
  /** With `new` or without. */
  function findPin(pin: unknown): Pin | undefined {
    return named[nameOf(pin)];
  }
  findPin.prototype = realm.adopt(Pin).prototype;

  const functions = { digitalRead, digitalWrite, digitalPulse, shiftOut, pinMode, getPinMode };
  const constants = { ...named, LED: named.LED1, BTN: named.BTN1, HIGH: 1, LOW: 0 };
  return { isPin, globals: { ...constants, ...functions, Pin: findPin, analogRead: read, analogWrite: write } };
};
