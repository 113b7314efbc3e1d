// One boot of a simulated Espruino: its globals and its built-in modules, until a reset or a power cut.
import { EventEmitter } from "node:events";
import { format } from "node:util";
import type { Flash, Hal } from "../../../hal/hal.js";
import { crc32 } from "../../../hal/node/crc32.js";
import type { SimulatedFlash } from "../../../hal/sim/flash.js";
import { sha256 } from "../pack.js";
import { createDgram } from "./dgram.js";
import type { Model } from "./models.js";
import { createRealm } from "./realm.js";
import { createStorage } from "./storage.js";

/** The board around a runtime. */
export interface Hardware {
  model: Model;
  hal: Hal;
  flash: SimulatedFlash;
  serial: string;
  /** Whether the access point is there. It emits "lost" when it goes. */
  wifi: EventEmitter & { isUp: boolean };
  /** Boot code that runs for this many real milliseconds counts as hung. */
  hangsAfter?: number;
  onPrint(line: string): void;
  onCompact(): void;
  /** The runtime has stopped by itself. */
  onStop(cause: "reboot" | "watchdog" | "power"): void;
}

export interface Runtime {
  evaluate(code: string): unknown;
  /** Runs the boot files. */
  boot(): void;
  stop(): void;
}

const JOIN_TIME = 2000;

const toBinary = (data: string | ArrayBuffer | Uint8Array): string =>
  typeof data === "string" ? data : Buffer.from(data as Uint8Array).toString("latin1");

export const createRuntime = (hardware: Hardware): Runtime => {
  const { model, hal } = hardware;
  const realm = createRealm(hal.now);
  const process = new EventEmitter();
  const wifi = new EventEmitter();
  const timers = new Map<number, unknown>();
  const startedAt = hal.now();
  // Code cannot be stopped in the middle of an event. It runs on, and nothing that it does has any effect.
  let isRunning = true;
  let isHung = false;
  let isJoined = model.network !== "Wifi";
  let watchdog: { ms: number; isAutomatic: boolean; timer?: unknown } | undefined;

  const print = (...values: unknown[]): void => {
    if (isRunning) hardware.onPrint(format(...values));
  };

  const run = (event: () => void): void => {
    try {
      if (isRunning && !isHung) event();
    } catch (error) {
      isHung = (error as NodeJS.ErrnoException | undefined)?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT";
      if (isHung) kickWatchdog();
      else if (!process.emit("uncaughtException", error)) print(`Uncaught ${error}`);
    }
  };

  const dgram = createDgram(hal, model.maxDatagram, run, () => isRunning && isJoined);

  const clearTimer = (...ids: number[]): void =>
    (ids.length ? ids : [...timers.keys()]).forEach((id) => {
      if (timers.has(id)) hal.clearTimeout(timers.get(id));
      timers.delete(id);
    });

  /** As on Espruino, an id is one more than the highest in use, so a stale one may name another's timer. */
  const setTimer = (
    callback: () => void,
    ms: number,
    repeats: boolean,
    id = Math.max(0, ...timers.keys()) + 1,
  ): number => {
    const fire = (): void => {
      if (repeats) setTimer(callback, ms, true, id);
      else timers.delete(id);
      run(callback);
    };
    if (isRunning) timers.set(id, hal.setTimeout(fire, ms || 0));
    return id;
  };

  const onWifiLost = (): void => {
    isJoined = false;
    run(() => wifi.emit("disconnected"));
  };
  hardware.wifi.on("lost", onWifiLost);

  const stop = (): void => {
    isRunning = false;
    clearTimer();
    kickWatchdog();
    dgram.closeAll();
    hardware.wifi.off("lost", onWifiLost);
  };

  const halt = (cause: Parameters<Hardware["onStop"]>[0]): void => {
    if (!isRunning) return;
    stop();
    hardware.onStop(cause);
  };

  const kickWatchdog = (): void => {
    if (!watchdog) return;
    if (watchdog.timer) hal.clearTimeout(watchdog.timer);
    const canBite = isRunning && (isHung || !watchdog.isAutomatic);
    watchdog.timer = canBite && hal.setTimeout(() => halt("watchdog"), watchdog.ms);
  };

  /** Calls the flash or Storage, and throws what it throws as an error of the realm. */
  const access = <T>(action: () => T): T => {
    try {
      if (!isRunning) throw new Error("the board has stopped");
      return action();
    } catch (error) {
      if (!hardware.flash.powered) halt("power");
      throw realm.error((error as Error).message);
    }
  };

  const flash: Flash = {
    getPage: hardware.flash.getPage,
    read: (length, address) => realm.bytes(access(() => hardware.flash.read(length, address))),
    write: (data, address) => access(() => hardware.flash.write(data, address)),
    erasePage: (address) => access(() => hardware.flash.erasePage(address)),
  };

  const files = createStorage(hardware.flash, model.storage.start, model.storage.length, hardware.onCompact);
  const storage = Object.fromEntries(
    Object.entries(files).map(([name, method]) => [name, (...args: unknown[]) => access(() => method(...args))]),
  ) as unknown as typeof files;

  const networks = {
    WIZnet: { connect: () => ({ setIP: () => true }) },
    Wifi: {
      on: wifi.on.bind(wifi),
      getHostByName: (name: string, done: (address: string | null) => void) =>
        hal.resolve(name, (address) => setTimer(() => done(address ?? null), 0, false)),
      connect(_ssid: string, _options: unknown, done: (error: string | null) => void) {
        const join = (): void => {
          isJoined = hardware.wifi.isUp;
          done(isJoined ? null : "no_ap_found");
        };
        setTimer(join, JOIN_TIME, false);
      },
    },
  };

  const builtIn: Record<string, unknown> = {
    dgram,
    Storage: storage,
    Flash: { ...flash, getFree: () => [{ addr: model.flash.base, length: model.flash.size }] },
    crypto: model.hasSha256
      ? { SHA256: (data: string) => realm.bytes(Buffer.from(sha256(toBinary(data)), "latin1")).buffer }
      : {},
    ...(model.network && { [model.network]: networks[model.network] }),
  };
  const modules = new Map<string, { exports: unknown }>();

  const require = (name: string): unknown => {
    if (Object.hasOwn(builtIn, name)) return builtIn[name];
    if (!modules.has(name)) {
      const code = storage.read(name);
      if (!code) throw realm.error(`Module "${name}" not found`);
      const module = { exports: {} };
      modules.set(name, module);
      (realm.evaluate(`(function (module, exports) {${code}\n})`) as (...args: unknown[]) => void)(
        module,
        module.exports,
      );
    }
    return modules.get(name)!.exports;
  };

  /** Strings here have no address, so it is found by content. */
  const getAddressOf = (contents: string): number => {
    const { start, length } = model.storage;
    const at = Buffer.from(flash.read(length, start)).indexOf(contents, 0, "latin1");
    return model.mapping === undefined || at < 0 ? 0 : model.mapping + start + at;
  };

  Object.assign(realm.global, {
    require,
    Modules: { getCached: () => [...modules.keys()], removeCached: (name: string) => modules.delete(name) },
    print,
    console: { log: print },
    process: { env: { BOARD: model.name, MODULES: Object.keys(builtIn).join() }, on: process.on.bind(process) },
    setTimeout: (callback: () => void, ms: number) => setTimer(callback, ms, false),
    setInterval: (callback: () => void, ms: number) => setTimer(callback, ms, true),
    clearTimeout: clearTimer,
    clearInterval: clearTimer,
    getTime: () => (hal.now() - startedAt) / 1000,
    getSerial: () => hardware.serial,
    E: {
      toString: toBinary,
      CRC32: (data: string) => crc32(Buffer.from(toBinary(data), "latin1")),
      getAddressOf,
      kickWatchdog,
      reboot: () => halt("reboot"),
      enableWatchdog(seconds: number, isAutomatic = true) {
        watchdog = { ...watchdog, ms: 1000 * seconds, isAutomatic };
        kickWatchdog();
      },
    },
  });

  const boot = (): void => {
    for (const name of [".boot0", ".boot1", ".boot2", ".boot3", files.read(".bootrst") ? ".bootrst" : ".bootcde"]) {
      run(() => realm.evaluate(storage.read(name) ?? "", hardware.hangsAfter));
    }
  };

  return { evaluate: realm.evaluate, boot, stop };
};
