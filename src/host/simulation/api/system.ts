// The globals, and the functions of `E`, that reach the chip itself: resets, sleep, boot code and the watchdog.
import { EventEmitter } from "node:events";
import type { CodeLoader } from "../code.js";
import { type Engine, listenersOf } from "../engine.js";
import type { Hardware, Start } from "../hardware.js";

/** An ESP32's register of why it was reset. */
const RESET_STATE = 0x3ff48034;
/** It takes a signed 32-bit count of microseconds. */
const LONGEST_SLEEP = 2 ** 31 - 1;
/** What most ESP32s say of their temperature, whatever that is. */
const TEMPERATURE = 128;
/** In bytes. The simulation keeps no account of it. */
const FREE_HEAP = 30_000;

interface Storage {
  write(name: string, text: string): unknown;
  erase(name: string): void;
  compact(): void;
}

const takeCall = (): void => {};

export const createSystem = (engine: Engine, hardware: Hardware, code: CodeLoader, Storage: Storage) => {
  const { realm, loop } = engine;
  const { model, watchdog } = hardware;
  /** "init" and "kill". */
  const events = new EventEmitter();
  const flags = { deepSleep: 0, pretokenise: 0, unsafeFlash: 0, unsyncFiles: 0 };
  engine.heap.holders.push(() => listenersOf(events));

  const eraseBootCode = (): void => [".varimg", ".bootcde", ".bootrst"].forEach(Storage.erase);
  const restartAfterEvent = (start: Start): void => {
    loop.enqueue(() => events.emit("kill"));
    loop.enqueue(() => hardware.restart(start));
  };
  const reboot = (): void => hardware.halt("reboot");
  const switchRadio = (): void => {
    eraseBootCode();
    reboot();
  };

  const E = {
    on: events.on.bind(events),
    removeListener: events.removeListener.bind(events),
    removeAllListeners: events.removeAllListeners.bind(events),
    emit: (event: string, ...args: unknown[]) => loop.enqueue(() => events.emit(event, ...args)),
    get "#onkill"() {
      return events.listeners("kill");
    },
    getAddressOf(text: string) {
      const address = code.addressOf(text);
      return model.mapping === undefined || address === undefined ? 0 : model.mapping + address;
    },
    enableWatchdog: watchdog.enable,
    kickWatchdog: watchdog.kick,
    reboot,
    setBootCode(text?: string) {
      eraseBootCode();
      if (text) Storage.write(".bootcde", text);
    },
    getFlags: () => realm.adopt({ ...flags }),
    setFlags: (given: object) => void Object.assign(flags, given),
    getTemperature: () => TEMPERATURE,
    getAnalogVRef: () => NaN,
    ...{ defrag: takeCall, lockConsole: takeCall, setPassword: takeCall },
  };

  const ESP32 = {
    reboot,
    deepSleep(microseconds: number) {
      engine.demand(!(microseconds > LONGEST_SLEEP), "deepSleep overflows: an ESP32 sleeps for 2,147 seconds at most");
      hardware.halt("sleep", microseconds / 1000);
    },
    enableBLE: switchRadio,
    enableWifi: switchRadio,
    getState: () => ({ sdkVersion: "v3.3.6", freeHeap: FREE_HEAP, BLE: true, Wifi: true, minHeap: FREE_HEAP }),
    ...{ setAtten: takeCall, setBLE_Debug: takeCall, setOTAValid: takeCall },
  };

  const globals = {
    ...(model.partitions && { ESP32 }),
    peek32: (address: number) => (address === RESET_STATE ? hardware.resetCause : 0),
    getSerial: () => hardware.serial,
    reset(erases?: boolean) {
      if (erases) eraseBootCode();
      restartAfterEvent({ isReset: true });
    },
    load: (file?: string) => restartAfterEvent({ file, isReset: file !== undefined }),
    // The image is a file like the real one, but holds no variables.
    save() {
      Storage.compact();
      Storage.write(".varimg", "variables");
      restartAfterEvent({});
    },
    ...{ echo: takeCall, setBusyIndicator: takeCall, setSleepIndicator: takeCall },
  };

  return { E, globals, emitInit: () => events.emit("init") };
};
