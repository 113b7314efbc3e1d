// A simulated chip on any HAL: flash that outlasts resets, and an Espruino that does not.
import { EventEmitter } from "node:events";
import { encodeUtf8 } from "../../../hal/node/text.js";
import { createFlash, type SimulatedFlash } from "../../../hal/sim/flash.js";
import { PARTITION_TABLE, partitionTable } from "./models.js";
import { createPins, type Pins } from "./pins.js";
import { createRadio, type Door, type Radio } from "./radio.js";
import { createRuntime, type Hardware, type Runtime, type Start } from "./runtime.js";
import { createStorage, type SimulatedStorage } from "./storage.js";
import { createWatchdog, type Watchdog } from "./watchdog.js";

/** How long `reset()` and `load()` take, in milliseconds. */
const RESTART_TIME = 100;

export interface ChipOptions extends Pick<Hardware, "model" | "hal" | "globals" | "modules"> {
  seed?: number;
  serial?: string;
  /** What Storage holds, in this order. */
  files: Record<string, string | Uint8Array>;
}

/**
 * Emits "print" with each line, "boot" just before Espruino starts, and "stop" with the cause: "reboot",
 * "watchdog", "power", or "sleep" and its length.
 */
export interface Chip extends EventEmitter {
  flash: SimulatedFlash;
  storage: SimulatedStorage;
  pins: Pins;
  compactions: number;
  /** Asked ahead of each statement. True abandons the event. */
  isOutOfMemory?: () => boolean;
  /** What `process.memory()` says is free, in place of a stock figure. */
  freeBlocks?: () => number | undefined;
  /** Also a reset. The chip does not start again by itself after a stop. */
  powerOn(): void;
  powerOff(): void;
  isOn(): boolean;
  evaluate: Runtime["evaluate"];
  type: Runtime["type"];
  setWifi(isUp: boolean): void;
  openDoors(): Door[];
}

export const createChip = ({ seed, serial = "1", files, ...given }: ChipOptions): Chip => {
  const { model, hal } = given;
  const flash = createFlash({ ...model.flash, seed });
  const pins = createPins(hal.now);
  const onCompact = (): void => void chip.compactions++;
  let isNetworkThere = true;
  /** Unset while the power is off. */
  let powered: { radio: Radio; watchdog: Watchdog } | undefined;
  let runtime: Runtime | undefined;

  const powerOff = (): void => {
    runtime?.stop();
    powered?.watchdog.stop();
    powered = undefined;
  };

  const halt = (cause: string, sleepTime?: number): void => {
    if (!powered) return;
    powerOff();
    chip.emit("stop", cause, sleepTime);
  };

  const start = (how: Start): void => {
    const parts = powered!;
    runtime = createRuntime({
      ...given,
      ...parts,
      flash,
      pins,
      serial,
      onCompact,
      halt,
      isOutOfMemory: () => chip.isOutOfMemory?.() ?? false,
      freeBlocks: () => chip.freeBlocks?.(),
      onPrint: (line) => void chip.emit("print", line),
      restart(next) {
        runtime!.stop();
        hal.setTimeout(() => powered === parts && start(next), RESTART_TIME);
      },
    });
    runtime.boot(how);
  };

  const chip: Chip = Object.assign(new EventEmitter(), {
    flash,
    pins,
    storage: createStorage(flash, model.storage.start, model.storage.length, onCompact),
    compactions: 0,
    powerOff,
    isOn: () => powered !== undefined,
    powerOn() {
      powerOff();
      flash.powered = true;
      chip.emit("boot");
      const watchdog = createWatchdog(hal, () => model.hasWatchdog && halt("watchdog"));
      powered = { radio: createRadio(model, hal, () => isNetworkThere), watchdog };
      start({});
    },
    evaluate: (code: string) => runtime!.evaluate(encodeUtf8(code)),
    type: (code: string) => runtime!.type(encodeUtf8(code)),
    openDoors: () => powered?.radio.openDoors() ?? [],
    setWifi(isUp: boolean) {
      isNetworkThere = isUp;
      if (!isUp) powered?.radio.lose();
    },
  });

  if (model.partitions) flash.bytes.set(partitionTable(model.partitions), PARTITION_TABLE);
  for (const [name, contents] of Object.entries(files)) chip.storage.write(name, contents);
  return chip;
};
