// A simulated chip on any HAL: flash that outlasts resets, and an Espruino that does not.
import { EventEmitter } from "node:events";
import type { WifiNetwork } from "../../../hal/hal.js";
import { encodeUtf8 } from "../../../hal/node/text.js";
import { createFlash, type SimulatedFlash } from "../../../hal/sim/flash.js";
import { createWiring, type Devices, type Wiring } from "./buses/devices.js";
import { createPins, type Pins } from "./buses/pins.js";
import type { Hardware, Start } from "./hardware.js";
import { PARTITION_TABLE, partitionTable } from "./models.js";
import { createRadio, type Door } from "./radio.js";
import { createRuntime, type Runtime } from "./runtime.js";
import { createStorage, type SimulatedStorage } from "./storage.js";
import { createLan, type Lan, type Neighbourhood } from "./tcp/lan.js";
import { createWatchdog } from "./watchdog.js";
import type { WifiModel } from "./wifi.js";

/** How long `reset()` and `load()` take, in milliseconds. */
export const RESTART_TIME = 100;
/** What a time server says, in milliseconds, when the steady clock is at 0. */
const TRUE_TIME = Date.UTC(2026, 0);
/** What an ESP32 says of its reset, by what had stopped it. */
const POWER_ON = 1;
const RESET_CAUSES: Record<string, number> = { reboot: 12, watchdog: 12, sleep: 5 };

export interface ChipOptions extends Pick<Hardware, "model" | "hal" | "globals" | "modules"> {
  seed?: number;
  serial?: string;
  wifiModel?: WifiModel;
  devices?: Devices;
  /** For TCP. By default nobody is there. */
  neighbours?: Pick<Neighbourhood, "delay" | "hosts">;
  /** What Storage holds, in this order. */
  files: Record<string, string | Uint8Array>;
}

/**
 * Emits "print" with each line, "boot" just before Espruino starts, and "stop" with the cause: "reboot",
 * "watchdog", "power", or "sleep" and its length. "load" is a new start of the interpreter alone, and "leave" the board's
 * own leaving of a Wi-Fi network, with its name. "warning", "exception" and "measured" bring what `Hardware` hears.
 */
export interface Chip extends EventEmitter {
  flash: SimulatedFlash;
  storage: SimulatedStorage;
  pins: Pins;
  wiring: Wiring;
  lan: Lan;
  compactions: number;
  /** Each name that `require` has been asked for. */
  required: Set<string>;
  /** Asked ahead of each statement. True abandons the event. */
  isOutOfMemory?: () => boolean;
  /** What `process.memory()` says is free, in place of the estimate. */
  freeBlocks?: () => number | undefined;
  /** Whether that address answers a ping. Unset, each does. */
  answersPing?: (address: string) => boolean;
  /** Faults of the radio: see `Surroundings`. */
  isDeafBesideAccessPoint?: boolean;
  isMute?: boolean;
  getsStuck?: boolean;
  /** Also a reset. The chip does not start again by itself after a stop. */
  powerOn(): void;
  powerOff(): void;
  isOn(): boolean;
  evaluate: Runtime["evaluate"];
  type: Runtime["type"];
  measure: Runtime["measure"];
  receive: Runtime["receive"];
  setWifi(isUp: boolean): void;
  /** The networks within reach from now on. Without any named, every name and password will do. */
  setNetworks(networks: WifiNetwork[] | undefined): void;
  /** Moves the clock behind the timers' back, as SNTP does. */
  stepClock(seconds: number): void;
  openDoors(): Door[];
  /** The name of the Wi-Fi network that it is on. */
  network(): string | undefined;
}

export const createChip = (options: ChipOptions): Chip => {
  const { seed, serial = "1", wifiModel = "2v29", files, devices, neighbours, ...given } = options;
  const { model, hal } = given;
  const flash = createFlash({ ...model.flash, seed });
  const pins = createPins(hal.now, devices);
  const wiring = createWiring(hal.now, devices);
  const lan = createLan(hal, {
    ...(neighbours ?? { delay: () => 0, hosts: () => ({}) }),
    isOnline: () => !!powered?.radio.isOnline(),
    accessPointAddress: () => powered?.radio.accessPointAddress(),
  });
  const onCompact = (): void => void chip.compactions++;
  let isWifiUp = true;
  let networks: WifiNetwork[] | undefined;
  let resetCause = POWER_ON;
  let starts = 0;
  /** Unset while the power is off. */
  let powered: Pick<Hardware, "radio" | "watchdog" | "resetCause" | "clockOffset"> | undefined;
  let runtime: Runtime | undefined;

  const powerOff = (): void => {
    runtime?.stop();
    powered?.watchdog.stop();
    powered = undefined;
    resetCause = POWER_ON;
  };

  const halt = (cause: string, sleepTime?: number): void => {
    if (!powered) return;
    powerOff();
    resetCause = RESET_CAUSES[cause] ?? POWER_ON;
    chip.emit("stop", cause, sleepTime);
  };

  const start = (how: Start): void => {
    const parts = powered!;
    runtime = createRuntime({
      ...given,
      ...parts,
      flash,
      pins,
      wiring,
      lan,
      serial,
      seed: 0x10000 * (seed ?? 1) + starts++,
      onCompact,
      halt,
      isOutOfMemory: () => chip.isOutOfMemory?.() ?? false,
      freeBlocks: () => chip.freeBlocks?.(),
      onPrint: (line) => void chip.emit("print", line),
      onWarning: (message) => void chip.emit("warning", message),
      onException: (exception) => void chip.emit("exception", exception),
      onMeasured: (usage) => void chip.emit("measured", usage),
      onRequire: (name) => void chip.required.add(name),
      restart(next) {
        runtime!.stop();
        chip.emit("load");
        hal.setTimeout(() => powered === parts && start(next), RESTART_TIME);
      },
    });
    runtime.boot(how);
  };

  const chip: Chip = Object.assign(new EventEmitter(), {
    flash,
    pins,
    storage: createStorage(flash, model.storage.start, model.storage.length, onCompact),
    wiring,
    lan,
    compactions: 0,
    required: new Set<string>(),
    powerOff,
    isOn: () => powered !== undefined,
    powerOn() {
      const cause = resetCause;
      powerOff();
      flash.powered = true;
      chip.emit("boot");
      const watchdog = createWatchdog(hal, () => model.hasWatchdog && halt("watchdog"));
      // The board's clock starts at 0.
      const clockOffset = { ms: -hal.now() };
      const radio = createRadio(model, hal, {
        wifiModel,
        isWifiUp: () => isWifiUp,
        networks: () => networks,
        answersPing: (address) => chip.answersPing?.(address) ?? true,
        isDeafBesideAccessPoint: () => !!chip.isDeafBesideAccessPoint,
        isMute: () => !!chip.isMute,
        getsStuck: () => !!chip.getsStuck,
        onSntp: () => runtime!.stepClock(TRUE_TIME - clockOffset.ms, true),
        onLeave: (ssid) => chip.emit("leave", ssid),
        onLinkDown: lan.checkLinks,
      });
      powered = { radio, watchdog, resetCause: cause, clockOffset };
      start({});
    },
    evaluate: (code: string) => runtime!.evaluate(encodeUtf8(code)),
    type: (code: string) => runtime!.type(encodeUtf8(code)),
    measure: () => runtime!.measure(),
    receive: (port: string, data: string) => runtime!.receive(port, data),
    openDoors: () => powered?.radio.openDoors() ?? [],
    network: () => powered?.radio.network(),
    setWifi(isUp: boolean) {
      isWifiUp = isUp;
      powered?.radio.checkLink();
    },
    setNetworks(inReach?: WifiNetwork[]) {
      networks = inReach;
      powered?.radio.checkLink();
    },
    stepClock: (seconds: number) => runtime!.stepClock(1000 * seconds, true),
  });

  if (model.partitions) flash.bytes.set(partitionTable(model.partitions), PARTITION_TABLE);
  for (const [name, contents] of Object.entries(files)) chip.storage.write(name, contents);
  return chip;
};
