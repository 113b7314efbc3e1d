// Pins that record what is written to them, and read what the test has set.
import type { EventLoop } from "./events.js";

const PIN_COUNT = 40;

export interface PinWrite {
  /** Such as "D2". */
  pin: string;
  value: number;
  /** In virtual seconds. */
  time: number;
}

export interface Pins {
  writes: PinWrite[];
  /** Drives a pin from outside. */
  set(pin: string, value: number): void;
  /** The globals for one start of the interpreter. */
  attach(loop: EventLoop): Record<string, unknown>;
}

interface Watch {
  pin: string;
  edge: string;
  repeat: boolean;
  callback(event: { state: boolean; time: number }): void;
}

const nameOf = (pin: unknown): string => (typeof pin === "number" ? `D${pin}` : String(pin));

export const createPins = (now: () => number): Pins => {
  const writes: PinWrite[] = [];
  const levels = new Map<string, number>();
  let onEdge = (_pin: string, _state: boolean): void => {};

  const analogRead = (pin: unknown): number => levels.get(nameOf(pin)) ?? 0;
  const digitalRead = (pin: unknown): number => Math.round(analogRead(pin));
  const analogWrite = (pin: unknown, value: number): void => {
    levels.set(nameOf(pin), value);
    writes.push({ pin: nameOf(pin), value, time: now() / 1000 });
  };
  const digitalWrite = (pin: unknown, value: unknown): void => analogWrite(pin, value ? 1 : 0);

  const pinCalled = (name: string): unknown => ({
    toString: () => name,
    read: () => digitalRead(name) === 1,
    write: (value: unknown) => digitalWrite(name, value),
    set: () => digitalWrite(name, 1),
    reset: () => digitalWrite(name, 0),
    toggle() {
      digitalWrite(name, !digitalRead(name));
      return digitalRead(name) === 1;
    },
    mode() {},
  });
  const names = [...Array.from({ length: PIN_COUNT }, (_pin, index) => `D${index}`), "LED1", "BTN1"];
  const named = Object.fromEntries(names.map((name) => [name, pinCalled(name)]));

  const attach: Pins["attach"] = (loop) => {
    const watches = new Map<number, Watch>();
    onEdge = (pin, state) => {
      for (const [id, watch] of [...watches]) {
        if (watch.pin !== pin || watch.edge === (state ? "falling" : "rising")) continue;
        if (!watch.repeat) watches.delete(id);
        loop.run(() => watch.callback({ state, time: now() / 1000 }));
      }
    };
    return {
      ...named,
      LED: named.LED1,
      BTN: named.BTN1,
      HIGH: 1,
      LOW: 0,
      analogRead,
      analogWrite,
      digitalRead,
      digitalWrite,
      pinMode() {},
      setWatch(callback: Watch["callback"], pin: unknown, options: Partial<Watch> | boolean = {}) {
        const { edge = "both", repeat = false } = typeof options === "boolean" ? { repeat: options } : options;
        const id = Math.max(0, ...watches.keys()) + 1;
        watches.set(id, { callback, pin: nameOf(pin), edge, repeat });
        return id;
      },
      clearWatch: (id?: number) => void (id === undefined ? watches.clear() : watches.delete(id)),
    };
  };

  return {
    writes,
    attach,
    set(pin, value) {
      const before = digitalRead(pin);
      levels.set(pin, value);
      if (digitalRead(pin) !== before) onEdge(pin, before === 0);
    },
  };
};
