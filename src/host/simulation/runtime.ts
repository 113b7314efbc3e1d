// One start of a simulated Espruino, until a reset or a power cut. It puts the built-in parts together, and boots.
import { EventEmitter } from "node:events";
import { format } from "node:util";
import type { Binary } from "../../../hal/hal.js";
import { extendBuffers } from "./api/buffers.js";
import { createCrypto } from "./api/crypto.js";
import { extendDates } from "./api/dates.js";
import { createGraphicsClass } from "./api/graphics/index.js";
import { extendLanguage } from "./api/language.js";
import { createProcess } from "./api/process.js";
import { createStorageModule } from "./api/storage-module.js";
import { createStreams } from "./api/streams.js";
import { createSystem } from "./api/system.js";
import { createTimers } from "./api/timers.js";
import { createUtilities } from "./api/utilities.js";
import { createBuses } from "./buses/index.js";
import { createCodeLoader } from "./code.js";
import { createDgram } from "./dgram.js";
import { createEngine } from "./engine.js";
import { createEventLoop, type EventLoop } from "./events.js";
import type { Hardware, Start, Usage } from "./hardware.js";
import { createEstimator } from "./memory/estimate.js";
import { createPromiseClass } from "./promise.js";
import { createRealm } from "./realm.js";
import { createStorage } from "./storage.js";
import { createTcp } from "./tcp/index.js";
import { layOver } from "./verdict/stand-ins.js";
import { watchUnsimulated } from "./verdict/unsimulated.js";

/** Less than an ESP32 has in use under the idle agent, with whichever key, so that no release fails wrongly. */
const AGENT_BLOCKS = 578;

export interface Runtime {
  /** Runs `code` as one event, and returns its value or throws. */
  evaluate(code: string): unknown;
  /** The same, but what it throws is an uncaught exception, as at the console. */
  type(code: string): void;
  /** Runs the boot files. */
  boot(start: Start): void;
  /** Tells the chip what memory is in use now. */
  measure(): void;
  /** Bytes arrive at a serial port. */
  receive(port: string, data: Binary): void;
  stepClock: EventLoop["stepClock"];
  stop(): void;
}

/** A built-in module lists no keys. */
const hideKeys = (module: unknown): void => {
  for (const name of Object.keys(module!)) Object.defineProperty(module, name, { enumerable: false });
};

/** Its `toString` may throw. */
const wordsOf = (thrown: unknown): string => {
  try {
    return `${thrown}`;
  } catch {
    return "";
  }
};

export const createRuntime = (hardware: Hardware): Runtime => {
  const { model, hal, flash } = hardware;
  const processEvents = new EventEmitter();
  const print = (...values: unknown[]): void => hardware.onPrint(format(...values));
  /** What each unhandled rejection was rejected with. */
  const reasons = new Map<unknown, unknown>();

  /** The program that the last statement was in. */
  let running = 0;
  let isReporting = false;
  let errorFlags: string[] = [];
  const loop = createEventLoop(hal, {
    clockOffset: hardware.clockOffset,
    isOutOfMemory: hardware.isOutOfMemory,
    onAbandoned() {
      errorFlags = ["LOW_MEMORY", "MEMORY"];
      print("Execution Interrupted: LOW_MEMORY");
    },
    onHang: hardware.watchdog.onHang,
    onUncaught(error) {
      explain(error);
      if (!isReporting)
        hardware.onException({ words: wordsOf(error), sites: code.sitesOf(reasons.get(error) ?? error) });
      reasons.delete(error);
      // What the listener itself throws is printed.
      const isHeard = !isReporting && processEvents.listenerCount("uncaughtException") > 0;
      isReporting = isHeard;
      if (isHeard) processEvents.emit("uncaughtException", error);
      else print(`Uncaught ${error}`);
      isReporting = false;
    },
  });

  const onUnhandled = (reason: unknown): Error => {
    explain(reason);
    const error = realm.error(`Unhandled promise rejection: ${reason}`);
    reasons.set(error, reason);
    return error;
  };

  const realm = createRealm((id) => {
    running = id;
    loop.step();
    if (code.hasMoved(id)) throw realm.error("Got [ERASED] expected EOF");
  });
  const engine = createEngine({ realm, loop, print, warn: hardware.onWarning }, (text) => code.evaluate(text));
  extendBuffers(engine);

  const access = <Value>(action: () => Value): Value => {
    loop.step();
    try {
      return action();
    } catch (error) {
      if (!flash.powered) hardware.halt("power");
      throw realm.error((error as Error).message);
    }
  };

  const files = createStorage(flash, model.storage.start, model.storage.length, () => {
    hardware.onCompact();
    // Only an ESP32 leaves running code pointing at the old addresses.
    if (model.partitions) code.onCompacted();
  });
  const code = createCodeLoader(engine, files, hardware.onRequire);
  const streams = createStreams(engine);
  const { pageSize } = model.flash;
  const { Storage, readCode, ...storage } = createStorageModule(engine, streams, {
    files,
    read: code.read,
    pageSize,
    access,
  });
  const radio = hardware.radio.attach({ loop, emitters: engine.emitters, error: realm.error, Storage });
  const dgram = createDgram(model, hal, loop, hardware.radio.isOnline, realm.error);
  const tcp = createTcp(engine, streams, hardware.lan);
  const buses = createBuses(engine, streams, hardware, radio.E.setConsole);
  const system = createSystem(engine, hardware, code, Storage);
  const crypto = model.hasSha256 ? createCrypto(engine) : {};

  const Flash = {
    getPage: flash.getPage,
    getFree: () => [{ addr: model.flash.base, length: model.flash.size }],
    read: (length: number, address: number) => realm.bytes(access(() => flash.read(length, address))),
    write: (data: Binary | Uint8Array, address: number) => access(() => flash.write(data, address)),
    erasePage: (address: number) => access(() => flash.erasePage(address)),
  };
  const modules = { dgram, Storage, Flash, crypto, ...radio.modules, ...tcp.modules, ...buses.modules };
  Object.values(modules).forEach(hideKeys);
  code.setModules(modules, hardware.modules);

  const measure = (): Usage => {
    const usage = { kept: estimate(), room: model.memory.blocks - (code.isLoaded("TFTPAgent") ? AGENT_BLOCKS : 0) };
    hardware.onMeasured(usage);
    return usage;
  };

  realm.addBuiltIns({
    ...code.globals,
    ...createTimers(engine, code.evaluate),
    ...radio.globals,
    ...storage.globals,
    ...tcp.globals,
    ...buses.globals,
    ...system.globals,
    E: Object.assign(
      system.E,
      radio.E,
      createUtilities(engine),
      extendDates(engine),
      extendLanguage(engine, hardware.seed),
      {
        pipe: streams.pipe,
        stopEventPropagation: engine.emitters.stop,
        getErrorFlags: () => errorFlags.splice(0),
      },
    ),
    AES: crypto.AES,
    Graphics: createGraphicsClass(engine),
    process: createProcess(engine, hardware, processEvents, Object.keys({ ...modules, ...hardware.modules }), measure),
    print,
    console: { log: print, debug: print, info: print, warn: print, error: print, trace: print },
    Promise: createPromiseClass(loop.enqueue, onUnhandled),
  });
  const explain = watchUnsimulated(
    realm.global,
    (message) => code.isApplications(running) && hardware.onWarning(message),
  );
  for (const [name, standIn] of Object.entries(hardware.globals ?? {}))
    realm.global[name] = layOver(realm.global[name], standIn);
  const estimate = createEstimator(realm, engine.heap, model.memory.layout);

  const runFile = (name: string): void => loop.enqueue(() => code.evaluate(readCode(name) ?? ""));

  return {
    evaluate(text) {
      let outcome: { value?: unknown; error?: unknown } = { error: new Error("the board is off, or hung") };
      loop.run(() => {
        try {
          outcome = { value: code.evaluate(text) };
        } catch (error) {
          explain(error);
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
        loop.enqueue(() => code.evaluate(readCode(".bootrst") ?? (isReset ? "" : (readCode(".bootcde") ?? ""))));
        loop.enqueue(system.emitInit);
        loop.enqueue(() => (realm.global.onInit as (() => void) | undefined)?.());
        if (file) runFile(file);
        loop.enqueue(radio.onBooted);
        loop.enqueue(measure);
      }),
    measure: () => loop.run(measure),
    receive: buses.receive,
    stepClock: loop.stepClock,
    stop() {
      loop.stop();
      dgram.closeAll();
      hardware.lan.closeAll();
    },
  };
};
