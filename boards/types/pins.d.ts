// Espruino 2v27 on an ESP32: pins and buses.

declare namespace Espruino {
  type PinName = Pin | number;

  type PinMode =
    | "analog"
    | "input"
    | "input_pullup"
    | "input_pulldown"
    | "output"
    | "opendrain"
    | "opendrain_pullup"
    | "af_output"
    | "af_opendrain"
    | "auto";

  interface PwmOptions {
    freq?: number;
    soft?: boolean;
    forceSoft?: boolean;
  }

  interface WatchOptions {
    repeat?: boolean;
    edge?: "rising" | "falling" | "both" | 1 | -1 | 0;
    /** In milliseconds. */
    debounce?: number;
    data?: PinName;
  }

  /** The times are in seconds. */
  interface WatchEvent {
    state: boolean;
    time: number;
    lastTime: number;
    pin: Pin;
    data?: boolean;
  }

  interface SerialOptions {
    rx?: PinName;
    tx?: PinName;
    bytesize?: 7 | 8;
    parity?: "none" | "odd" | "even" | null;
    stopbits?: 1 | 2;
    flow?: "none" | "xon" | null;
    errors?: boolean;
  }

  /** With `stop: false` the bus stays taken for a read that follows. */
  type I2CAddress = number | { address: number; stop: boolean };
}

declare const LED1: Pin;
declare const BTN1: Pin;
declare const Pin: { (name: number | string): Pin; new (name: number | string): Pin };

interface Pin {
  write(value: boolean | number): void;
  mode(mode?: Espruino.PinMode): void;
  pulse(value: boolean | number, ms: number | readonly number[]): void;
  analog(): number;
  pwm(value: number, options?: Espruino.PwmOptions): void;
}

declare function pinMode(pin: Espruino.PinName, mode?: Espruino.PinMode, isAutomatic?: boolean): void;
/** With several pins, the last has the lowest bit. */
declare function digitalWrite(pins: Espruino.PinName | readonly Espruino.PinName[], value: number | boolean): void;
declare function digitalRead(pins: Espruino.PinName | readonly Espruino.PinName[]): number;
declare function digitalPulse(pin: Espruino.PinName, value: number | boolean, ms: number | readonly number[]): void;
declare function analogRead(pin: Espruino.PinName): number;
declare function analogWrite(pin: Espruino.PinName, value: number, options?: Espruino.PwmOptions): void;
declare function shiftOut(
  pins: Espruino.PinName | readonly Espruino.PinName[],
  options: { clk?: Espruino.PinName; clkPol?: boolean; repeat?: number },
  data: Espruino.Bytes,
): void;
/** `true` in place of the options repeats. */
declare function setWatch(
  callback: ((event: Espruino.WatchEvent) => void) | string,
  pin: Espruino.PinName,
  options?: Espruino.WatchOptions | boolean,
): number;
declare function clearWatch(): void;

/** `new` makes a bus in software, on any pins. */
declare const Serial: { new (): Serial };
declare const SPI: { new (): SPI };
declare const I2C: { new (): I2C };
declare const OneWire: { new (pin: Espruino.PinName): OneWire };

interface Serial {
  setup(baudrate?: number, options?: Espruino.SerialOptions): void;
  unsetup(): void;
  setConsole(): void;
  write(...data: Espruino.Bytes[]): void;
  inject(...data: Espruino.Bytes[]): void;
  flush(): void;
  pipe(destination: Espruino.Writable, options?: Espruino.PipeOptions): void;
  removeAllListeners(event?: string): void;
}

interface SPI {
  /** What comes back has the form of what was sent. */
  send(data: number): number;
  send(data: string): string;
  send(data: Espruino.Bytes): Uint8Array;
  /** A pin at the end is held low meanwhile. */
  write(...data: (Espruino.Bytes | Pin)[]): void;
  send4bit(data: Espruino.Bytes, bit0: number, bit1: number, select?: Espruino.PinName): void;
  send8bit(data: Espruino.Bytes, bit0: number, bit1: number, select?: Espruino.PinName): void;
}

interface I2C {
  setup(options?: { scl?: Espruino.PinName; sda?: Espruino.PinName; bitrate?: number }): void;
  writeTo(address: Espruino.I2CAddress, ...data: Espruino.Bytes[]): void;
  readReg(address: number, register: number, count: number): Uint8Array;
}

interface OneWire {
  /** The devices' addresses, in hex. */
  search(): string[];
  read(): number;
  write(data: Espruino.Bytes): void;
}

declare module "neopixel" {
  function write(pin: Espruino.PinName, data: Espruino.Numbers): void;
}
