// Espruino 2v27 on an ESP32: timers, the console, `process`, `E` and `ESP32`. These files add to @types/espruino, which
// describes 1.95, and to hal/espruino/runtime.d.ts. Where both have a function, each form is an overload.

declare namespace Espruino {
  /** What most functions take for bytes. A number is one byte, and an array is its elements in turn. */
  type Bytes = string | number | ArrayBuffer | ArrayBufferView | readonly Bytes[] | { data: Bytes; count: number };

  type Numbers = ArrayLike<number>;

  /** `Events` has the arguments of each event's listeners. */
  interface Emitter<Events extends Record<keyof Events, unknown[]>> {
    on<Name extends keyof Events>(event: Name, listener: (...args: Events[Name]) => void): void;
    prependListener<Name extends keyof Events>(event: Name, listener: (...args: Events[Name]) => void): void;
    removeListener<Name extends keyof Events>(event: Name, listener: (...args: Events[Name]) => void): void;
    removeAllListeners(event?: keyof Events): void;
  }

  interface PipeOptions {
    chunkSize?: number;
    /** Whether the destination is ended with the source. It is by default. */
    end?: boolean;
    complete?: () => void;
  }

  interface Writable {
    write(data: string): unknown;
  }

  /** In variable blocks of `blocksize` bytes. */
  interface Memory {
    free: number;
    usage: number;
    total: number;
    history: number;
    blocksize: number;
    gc?: number;
    gctime?: number;
  }

  interface SystemEvents {
    init: [];
    kill: [];
    errorFlag: [flags: string[]];
  }
}

declare function setTimeout<Args extends unknown[]>(
  callback: ((...args: Args) => void) | string,
  ms?: number,
  ...args: Args
): number;
/** For the `resolve` of a promise, whose value is then `undefined`. */
declare function setTimeout(callback: (value: never) => void, ms?: number): number;
declare function setInterval<Args extends unknown[]>(
  callback: ((...args: Args) => void) | string,
  ms?: number,
  ...args: Args
): number;
declare function clearInterval(): void;
declare function print(...values: unknown[]): void;
declare function trace(): void;
declare function load(file: string): void;
declare function reset(): void;
declare function peek8(address: number): number;
declare function peek16(address: number): number;

interface Console {
  debug(...values: unknown[]): void;
  info(...values: unknown[]): void;
  warn(...values: unknown[]): void;
  error(...values: unknown[]): void;
  trace(...values: unknown[]): void;
}

interface EspruinoEnvironment {
  SERIAL: string;
  CONSOLE: string;
  GIT_COMMIT: string;
  /** In bytes. */
  FLASH: number;
  STORAGE: number;
  RAM: number;
}

interface EspruinoProcess {
  version: string;
  /** With `false` it collects no garbage first. */
  memory(collects?: boolean): Espruino.Memory;
}

interface EspruinoChip {
  getState(): { sdkVersion: string; freeHeap: number; minHeap: number; BLE: boolean; Wifi: boolean };
  /** Sleeps until the pin has that level. */
  deepSleepExt0(pin: Espruino.PinName, level: 0 | 1): void;
  /** Sleeps until all pins are low (0), or any is high (1). */
  deepSleepExt1(pins: readonly Espruino.PinName[], mode: 0 | 1): void;
  getWakeupCause(): number;
  setAtten(pin: Espruino.PinName, attenuation: number): void;
  /** Erases the boot code, and with it the loader. */
  enableBLE(isOn: boolean): void;
  /** Erases the boot code, and with it the loader. */
  enableWifi(isOn: boolean): void;
}

declare namespace E {
  const on: Espruino.Emitter<Espruino.SystemEvents>["on"];
  const removeListener: Espruino.Emitter<Espruino.SystemEvents>["removeListener"];
  const removeAllListeners: Espruino.Emitter<Espruino.SystemEvents>["removeAllListeners"];
  function enableWatchdog(seconds: number): void;
  function setBootCode(code?: string): void;
  function toString(...data: Espruino.Bytes[]): string;
  function toFlatString(...data: Espruino.Bytes[]): string | undefined;
  function toUint8Array(...data: Espruino.Bytes[]): Uint8Array;
  function toJS(value: unknown): string;
  function CRC32(data: Espruino.Bytes): number;
  function decodeUTF8(text: string, lookup: object, replacement?: string | ((code: number) => string)): string;
  function lookupNoCase<Value>(haystack: Record<string, Value>, needle: string): Value | undefined;
  function pipe(source: string | object, destination: Espruino.Writable, options?: Espruino.PipeOptions): void;
  function mapInPlace(
    from: ArrayBufferView,
    to: ArrayBufferView,
    map?: Espruino.Numbers | ((value: number, index: number) => number),
    bits?: number,
  ): void;
  function FFT(real: Espruino.Numbers, imaginary?: Espruino.Numbers, isInverse?: boolean): void;
  /** Each part is from 0 to 1. With `true` the result is red, green and blue. */
  function HSBtoRGB(hue: number, saturation: number, brightness: number, asArray: true): [number, number, number];
  function HSBtoRGB(hue: number, saturation: number, brightness: number, bits?: false | 16 | 24): number;
  /** Twelve numbers, as Espruino's reference lists them. */
  function setDST(...rules: number[]): void;
  /** In variable blocks. */
  function getSizeOf(value: unknown): number;
  function defrag(): void;
}

interface Math {
  clip(value: number, least: number, most: number): number;
  wrap(value: number, most: number): number;
  randInt(range: number): number;
}

interface Date {
  getIsDST(): boolean;
  toLocalISOString(): string;
}
