// One start of a simulated Espruino: its globals and its built-in modules, until a reset or a power cut.
import { EventEmitter } from "node:events";
import { format } from "node:util";
import type { Flash, Hal } from "../../../hal/hal.js";
import { crc32 } from "../../../hal/node/crc32.js";
import type { SimulatedFlash } from "../../../hal/sim/flash.js";
import { createCrypto, type Data, toBuffer } from "./bytes.js";
import { createCodeLoader } from "./code.js";
import { createDgram } from "./dgram.js";
import { createEmitters } from "./emitter.js";
import { createEventLoop, type EventLoop } from "./events.js";
import { fromLooseJson, toLooseJson } from "./loose-json.js";
import type { Model } from "./models.js";
import type { Pins } from "./pins.js";
import { createPromiseClass } from "./promise.js";
import type { Radio } from "./radio.js";
import { createRealm } from "./realm.js";
import { createStorage } from "./storage.js";
import type { Watchdog } from "./watchdog.js";

/** What `process.memory()` says on a stock ESP32 with little loaded. Nothing is counted. */
const MEMORY = { total: 3078, free: 2500, blocksize: 14 };

/** An ESP32's register of why it was reset. */
const RESET_STATE = 0x3ff48034;
/** It takes a signed 32-bit count of microseconds. */
const LONGEST_SLEEP = 2 ** 31 - 1;

/** The chip around a runtime. */
export interface Hardware {
  model: Model;
  hal: Hal;
  flash: SimulatedFlash;
  radio: Radio;
  pins: Pins;
  watchdog: Watchdog;
  serial: string;
  /** What that register holds. */
  resetCause: number;
  clockOffset: { ms: number };
  /** The user's own, which replace built-in ones. */
  globals?: Record<string, unknown>;
  modules?: Record<string, unknown>;
  isOutOfMemory(): boolean;
  freeBlocks(): number | undefined;
  onPrint(line: string): void;
  onCompact(): void;
  /** Stops the chip. After deep sleep it stays off for `sleepTime` milliseconds. */
  halt(cause: "reboot" | "power" | "sleep", sleepTime?: number): void;
  /** Starts the interpreter anew, on a chip that goes on. */
  restart(start: Start): void;
}

export interface Start {
  /** After `reset()`, `.bootcde` does not run. */
  isReset?: boolean;
  /** The Storage file that `load` named. */
  file?: string;
}

export interface Runtime {
  /** Runs `code` as one event, and returns its value or throws. */
  evaluate(code: string): unknown;
  /** The same, but what it throws is an uncaught exception, as at the console. */
  type(code: string): void;
  /** Runs the boot files. */
  boot(start: Start): void;
  stepClock: EventLoop["stepClock"];
  stop(): void;
}

/** Gives `module` the members of the user's `standIn`. That outlives a reset, so it must not get the agent's hooks itself. */
const overlay = (module: object, standIn: object): object => {
  for (const name of [...Object.keys(module), ...Object.keys(standIn)]) {
    const member: unknown = Reflect.get(standIn, name);
    if (member !== undefined) Reflect.set(module, name, typeof member === "function" ? member.bind(standIn) : member);
  }
  return module;
};

/** A built-in module lists no keys. */
const hideKeys = (module: object): void => {
  for (const name of Object.keys(module)) Object.defineProperty(module, name, { enumerable: false });
};

export const createRuntime = (hardware: Hardware): Runtime => {
  const { model, hal, watchdog } = hardware;
  const processEvents = new EventEmitter();
  const systemEvents = new EventEmitter();
  const startedAt = hal.now();
  const print = (...values: unknown[]): void => hardware.onPrint(format(...values));

  let isReporting = false;
  let errorFlags: string[] = [];
  const loop = createEventLoop(hal, {
    clockOffset: hardware.clockOffset,
    isOutOfMemory: hardware.isOutOfMemory,
    onAbandoned() {
      errorFlags = ["LOW_MEMORY", "MEMORY"];
      print("Execution Interrupted: LOW_MEMORY");
    },
    onHang: watchdog.onHang,
    onUncaught(error) {
      // What the listener itself throws is printed.
      const isHeard = !isReporting && processEvents.listenerCount("uncaughtException") > 0;
      isReporting = isHeard;
      if (isHeard) processEvents.emit("uncaughtException", error);
      else print(`Uncaught ${error}`);
      isReporting = false;
    },
  });

  const realm = createRealm((id) => {
    loop.step();
    if (code.hasMoved(id)) throw realm.error("Got [ERASED] expected EOF");
  }, loop.now);

  /** Calls the flash or Storage, and throws what it throws as an error of the realm. */
  const access = <T>(action: () => T): T => {
    loop.step();
    try {
      return action();
    } catch (error) {
      if (!hardware.flash.powered) hardware.halt("power");
      throw realm.error((error as Error).message);
    }
  };

  const flash: Flash = {
    getPage: hardware.flash.getPage,
    read: (length, address) => realm.bytes(access(() => hardware.flash.read(length, address))),
    write: (data, address) => access(() => hardware.flash.write(data, address)),
    erasePage: (address) => access(() => hardware.flash.erasePage(address)),
  };

  const files = createStorage(hardware.flash, model.storage.start, model.storage.length, () => {
    hardware.onCompact();
    // Only an ESP32 leaves running code pointing at the old addresses.
    if (model.partitions) code.onCompacted();
  });
  const Storage = {
    read: (name: string, offset?: number, length?: number) => access(() => code.read(name, offset, length)),
    readJSON(name: string, isQuiet?: boolean) {
      const text = Storage.read(name);
      try {
        return text && fromLooseJson(text);
      } catch (error) {
        if (!isQuiet) throw realm.error((error as Error).message);
      }
    },
    write(name: string, data: unknown, offset?: number, size?: number) {
      const isBytes = typeof data === "string" || ArrayBuffer.isView(data) || Array.isArray(data);
      return access(() => files.write(name, isBytes ? toBuffer(data as Data) : JSON.stringify(data), offset, size));
    },
    writeJSON: (name: string, data: unknown) => Storage.write(name, toLooseJson(data)),
    erase: (name: string) => access(() => files.erase(name)),
    list: () => access(files.list),
    compact: () => access(files.compact),
    getStats: () => access(files.getStats),
  };

  const emitters = createEmitters(loop, (text) => code.evaluate(text));
  realm.extendObjects(emitters.methods);
  const radio = hardware.radio.attach({ loop, emitters, error: realm.error, Storage });
  const dgram = createDgram(model, hal, loop, hardware.radio.isOnline, realm.error);
  const builtIn = {
    dgram,
    Storage,
    Flash: { ...flash, getFree: () => [{ addr: model.flash.base, length: model.flash.size }] },
    crypto: model.hasSha256 ? createCrypto(realm) : {},
    ...radio.modules,
    ...hardware.modules,
    ...(radio.modules.Wifi && hardware.modules?.Wifi
      ? { Wifi: overlay(radio.modules.Wifi, hardware.modules.Wifi) }
      : {}),
  };
  for (const [name, module] of Object.entries(builtIn)) if (module !== hardware.modules?.[name]) hideKeys(module);
  const code = createCodeLoader(realm, files, builtIn);

  const eraseBootCode = (): void => [".varimg", ".bootcde", ".bootrst"].forEach(Storage.erase);
  const restartAfterEvent = (start: Start): void => {
    loop.enqueue(() => systemEvents.emit("kill"));
    loop.enqueue(() => hardware.restart(start));
  };
  const reboot = (): void => hardware.halt("reboot");
  const switchRadio = (): void => {
    eraseBootCode();
    reboot();
  };
  const timer =
    (repeats: boolean) =>
    (callback: string | ((...args: unknown[]) => void), ms: number, ...args: unknown[]) =>
      loop.setTimer(() => (typeof callback === "string" ? code.evaluate(callback) : callback(...args)), ms, repeats);
  /** It looks only at its first argument. */
  const clearer =
    (name: string) =>
    (...ids: unknown[]) => {
      if (!ids.length) return loop.clearTimers();
      if (ids[0] === undefined) throw realm.error(`${name}(undefined) not allowed. Use ${name}() instead`);
      if (typeof ids[0] === "number") loop.clearTimers(ids[0]);
    };

  const E = {
    ...radio.E,
    stopEventPropagation: emitters.stop,
    on: systemEvents.on.bind(systemEvents),
    get "#onkill"() {
      return systemEvents.listeners("kill");
    },
    toString: (data: Data) => (typeof data === "string" ? data : toBuffer(data).toString("latin1")),
    toUint8Array: (data: Data) => realm.bytes(toBuffer(data)),
    CRC32: (data: Data) => crc32(toBuffer(data)),
    getAddressOf(text: string) {
      const address = code.addressOf(text);
      return model.mapping === undefined || address === undefined ? 0 : model.mapping + address;
    },
    getErrorFlags: () => errorFlags.splice(0),
    enableWatchdog: watchdog.enable,
    kickWatchdog: watchdog.kick,
    reboot,
    setBootCode(text?: string) {
      eraseBootCode();
      if (text) Storage.write(".bootcde", text);
    },
  };

  const ESP32 = {
    reboot,
    deepSleep(microseconds: number) {
      if (microseconds > LONGEST_SLEEP)
        throw realm.error("deepSleep overflows: an ESP32 sleeps for 2,147 seconds at most");
      hardware.halt("sleep", microseconds / 1000);
    },
    enableBLE: switchRadio,
    enableWifi: switchRadio,
    getState: () => ({ BLE: true, Wifi: true }),
  };

  Object.assign(realm.global, code.globals, radio.globals, hardware.pins.attach(loop), model.partitions && { ESP32 }, {
    E,
    Promise: createPromiseClass(loop.enqueue, (reason) => realm.error(`Unhandled promise rejection: ${reason}`)),
    print,
    console: { log: print, warn: print, error: print },
    process: {
      version: "2v29",
      env: { BOARD: model.name, VERSION: "2v29", MODULES: Object.keys(builtIn).join() },
      memory() {
        const free = hardware.freeBlocks() ?? MEMORY.free;
        return { ...MEMORY, free, usage: MEMORY.total - free };
      },
      on: processEvents.on.bind(processEvents),
      prependListener: processEvents.prependListener.bind(processEvents),
      get "#onuncaughtException"() {
        return processEvents.listeners("uncaughtException");
      },
      removeListener: processEvents.removeListener.bind(processEvents),
      removeAllListeners: processEvents.removeAllListeners.bind(processEvents),
    },
    setTimeout: timer(false),
    setInterval: timer(true),
    clearTimeout: clearer("clearTimeout"),
    clearInterval: clearer("clearInterval"),
    getTime: () => (loop.now() - startedAt) / 1000,
    setTime: (seconds: number) => loop.stepClock(startedAt + 1000 * seconds - loop.now(), false),
    peek32: (address: number) => (address === RESET_STATE ? hardware.resetCause : 0),
    getSerial: () => hardware.serial,
    atob: (text: string) => Buffer.from(text, "base64").toString("latin1"),
    btoa: (data: Data) => toBuffer(data).toString("base64"),
    reset(erases?: boolean) {
      if (erases) eraseBootCode();
      restartAfterEvent({ isReset: true });
    },
    load: (file?: string) => restartAfterEvent({ file, isReset: file !== undefined }),
  });
  realm.addBuiltIns({
    // The image is a file like the real one, but holds no variables.
    save() {
      Storage.compact();
      Storage.write(".varimg", "variables");
      restartAfterEvent({});
    },
  });
  Object.assign(realm.global, hardware.globals);

  const runFile = (name: string): void => loop.enqueue(() => code.evaluate(Storage.read(name) ?? ""));

  return {
    evaluate(text) {
      let outcome: { value?: unknown; error?: unknown } = { error: new Error("the board is off, or hung") };
      loop.run(() => {
        try {
          outcome = { value: code.evaluate(text) };
        } catch (error) {
          outcome = { error };
        }
      });
      if ("error" in outcome) throw outcome.error;
      return outcome.value;
    },
    type: (text) =>
      loop.run(() => {
        try {
          code.evaluate(text);
        } catch (error) {
          throw Object.assign(error as Error, { stack: "    at REPL (:1:1)\n" });
        }
      }),
    boot: ({ isReset, file }) =>
      loop.run(() => {
        if (file) realm.global.__FILE__ = file;
        [".boot0", ".boot1", ".boot2", ".boot3"].forEach(runFile);
        loop.enqueue(() =>
          code.evaluate(Storage.read(".bootrst") ?? (isReset ? "" : (Storage.read(".bootcde") ?? ""))),
        );
        loop.enqueue(() => systemEvents.emit("init"));
        loop.enqueue(() => (realm.global.onInit as (() => void) | undefined)?.());
        if (file) runFile(file);
        loop.enqueue(radio.onBooted);
      }),
    stepClock: loop.stepClock,
    stop() {
      loop.stop();
      dgram.closeAll();
    },
  };
};
