// What Espruino 2v29 has on an ESP32, and the simulation lacks. An error that comes of that is not the release's fault.
//
// These are absent, and not stubs that throw, so that a program which looks before it calls still runs.
import { types } from "node:util";

/** The names, by the global that has them. */
const IN_GLOBALS: Record<string, string> = {
  E: `FFT asUTF8 asm compiledC connectSDCard dumpFragmentation dumpStr dumpVariables fromUTF8 getClock getPowerUsage
    getSizeOf internal isUTF8 memoryArea memoryMap nativeCall openFile setClock unmountSD`,
  ESP32: "deepSleepExt0 deepSleepExt1 getWakeupCause",
  NRF: `connect disconnect filterDevices findDevices getAddress getAdvertisingData getBattery requestDevice restart
    setAdvertising setLowPowerConnection setRSSIHandler setScan setScanResponse setServices setTxPower updateServices`,
  Graphics: "getInstance",
  "Graphics.prototype": `asBMP asImage asURL blit dump floodFill getVectorFontPolys imageMetrics quadraticBezier
    setFontPBF setTheme stringMetrics theme transformVertices wrapString`,
  I2C: "find",
  SPI: "find",
  Serial: "find",
  "Pin.prototype": "getInfo",
  "Function.prototype": "replaceWith",
  "String.prototype": "removeAccents",
};

const words = (text: string): string[] => text.split(/\s+/);

const GLOBALS = words(`BluetoothDevice BluetoothRemoteGATTCharacteristic BluetoothRemoteGATTServer
  BluetoothRemoteGATTService File Uint24Array Waveform dump edit peek16 peek8 poke16 poke32 poke8 trace`);

const MODULES = words("NetworkJS fs heatshrink timer");

const advice = (name: string, option: string, path: string[]): string => {
  const supplied = path.reduceRight((inner, key) => `{ ${key}: ${inner} }`, "...");
  return `${name} is not simulated: supply it with createBoard({ ${option}: ${supplied} })`;
};

export const isUnsimulated = (message: string): boolean => message.includes(" is not simulated: supply it ");

export const whyNoModule = (name: string): string =>
  MODULES.includes(name) ? advice(`require("${name}")`, "modules", [name]) : `Module "${name}" not found`;

/**
 * Tells `warn` of each look at a missing member. The function that it returns puts the true cause into an error that
 * comes of one, or of a missing global.
 */
export const watchUnsimulated = (global: object, warn: (message: string) => void): ((error: unknown) => void) => {
  /** The advice for each member that has been looked for, by its name. */
  const missed = new Map<string, string>();

  for (const [path, names] of Object.entries(IN_GLOBALS)) {
    const keys = path.split(".");
    const owner = keys.reduce<object | undefined>((outer, key) => outer && Reflect.get(outer, key), global);
    for (const name of owner ? words(names) : []) {
      Object.defineProperty(owner, name, {
        configurable: true,
        get() {
          missed.set(name, advice(`${path}.${name}`, "globals", [...keys, name]));
          warn(missed.get(name)!);
        },
        set(value) {
          Object.defineProperty(this, name, { value, writable: true, configurable: true });
        },
      });
    }
  }

  return (error) => {
    if (!types.isNativeError(error)) return;
    const [, name, fault] = /([\w$]+) is not (defined|a function)$/.exec(error.message) ?? [];
    const isGlobal = fault === "defined" && GLOBALS.includes(name);
    const message = isGlobal ? advice(name, "globals", [name]) : fault === "a function" && missed.get(name);
    if (message) Object.assign(error, { name: "Error", message });
  };
};
