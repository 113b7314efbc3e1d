// A simulated board: flash that outlasts resets, and an Espruino that does not.
import { EventEmitter } from "node:events";
import { encodeUtf8 } from "../../../hal/node/text.js";
import { createFlash, type SimulatedFlash } from "../../../hal/sim/flash.js";
import { readBoardModules } from "../paths.js";
import { PARTITION_TABLE, partitionTable } from "./models.js";
import { createRuntime, type Hardware, type Runtime } from "./runtime.js";
import { createStorage, type SimulatedStorage } from "./storage.js";

export interface BoardOptions extends Pick<Hardware, "model" | "hal" | "hangsAfter"> {
  seed?: number;
  serial?: string;
  /** Stored ahead of the built modules. */
  files?: Record<string, string | Uint8Array>;
}

/** Emits "print" with each line, "boot" just before Espruino starts, and "stop" with the cause. */
export interface SimulatedBoard extends EventEmitter {
  flash: SimulatedFlash;
  storage: SimulatedStorage;
  compactions: number;
  /** Also a reset. The board does not start again by itself after a stop. */
  powerOn(): void;
  powerOff(): void;
  /** As if typed at the console. */
  evaluate(code: string): unknown;
  setWifi(isUp: boolean): void;
}

export const createBoard = ({ model, hal, hangsAfter, seed, serial = "1", files }: BoardOptions): SimulatedBoard => {
  const flash = createFlash({ ...model.flash, seed });
  const wifi = Object.assign(new EventEmitter(), { isUp: true });
  const onCompact = (): void => void board.compactions++;
  let runtime: Runtime | undefined;

  const board: SimulatedBoard = Object.assign(new EventEmitter(), {
    flash,
    storage: createStorage(flash, model.storage.start, model.storage.length, onCompact),
    compactions: 0,
    powerOn() {
      runtime?.stop();
      flash.powered = true;
      board.emit("boot");
      const onPrint = (line: string): void => void board.emit("print", line);
      const onStop = (cause: string): void => void board.emit("stop", cause);
      runtime = createRuntime({ model, hal, flash, serial, wifi, hangsAfter, onPrint, onCompact, onStop });
      runtime.boot();
    },
    powerOff: () => runtime?.stop(),
    evaluate: (code: string) => runtime!.evaluate(encodeUtf8(code)),
    setWifi(isUp: boolean) {
      wifi.isUp = isUp;
      if (!isUp) wifi.emit("lost");
    },
  });

  if (model.partitions) flash.bytes.set(partitionTable(model.partitions), PARTITION_TABLE);
  for (const [name, contents] of Object.entries({ ...files, ...readBoardModules() }))
    board.storage.write(name, contents);
  return board;
};
