// What a chip gives each start of its interpreter, and what it hears from it.
import type { Hal } from "../../../hal/hal.js";
import type { SimulatedFlash } from "../../../hal/sim/flash.js";
import type { Wiring } from "./buses/devices.js";
import type { Pins } from "./buses/pins.js";
import type { Site } from "./code.js";
import type { Model } from "./models.js";
import type { Radio } from "./radio.js";
import type { Lan } from "./tcp/lan.js";
import type { Watchdog } from "./watchdog.js";

export interface Start {
  /** After `reset()`, `.bootcde` does not run. */
  isReset?: boolean;
  /** The Storage file that `load` named. */
  file?: string;
}

/** One that nobody has caught. */
export interface Exception {
  words: string;
  sites: Site[];
}

/** In variable blocks. */
export interface Usage {
  /** By the application, at least. */
  kept: number;
  /** What there is for the application, at most. */
  room: number;
}

export interface Hardware {
  model: Model;
  hal: Hal;
  flash: SimulatedFlash;
  radio: Radio;
  lan: Lan;
  pins: Pins;
  wiring: Wiring;
  watchdog: Watchdog;
  serial: string;
  /** For this start's random numbers. */
  seed: number;
  /** What an ESP32's register of why it was reset holds. */
  resetCause: number;
  clockOffset: { ms: number };
  /** The test's stand-ins. */
  globals?: Record<string, unknown>;
  modules?: Record<string, unknown>;
  isOutOfMemory(): boolean;
  freeBlocks(): number | undefined;
  onPrint(line: string): void;
  onWarning(message: string): void;
  onException(exception: Exception): void;
  onMeasured(usage: Usage): void;
  onRequire(name: string): void;
  onCompact(): void;
  /** Stops the chip. After deep sleep it stays off for `sleepTime` milliseconds. */
  halt(cause: "reboot" | "power" | "sleep", sleepTime?: number): void;
  /** Starts the interpreter anew, on a chip that goes on. */
  restart(start: Start): void;
}
