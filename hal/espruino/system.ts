import type { System } from "../system.js";
import { restart } from "./restart.js";

const isCached = (name: string): boolean => Modules.getCached().includes(name);

export const espruinoSystem: System = {
  serial: getSerial(),
  now: Date.now,
  setTimeout,
  clearTimeout,
  restart,
  log: console.log,
  mappedAddress: (file) => E.getAddressOf(require("Storage").read(file, 0, 1), true),
  isJoined: () => require("Wifi").getStatus().station === "connected" && require("Wifi").getIP().ip !== "0.0.0.0",
  hasRunOutOfMemory: () => ("" + E.getErrorFlags()).split(",").includes("MEMORY"),

  repeat(callback: ((stop: () => void) => void) | undefined, ms: number) {
    const stop = (): void => (callback = undefined);
    // It clears itself: after an application's `clearInterval()`, its id may be another's.
    const id: number = setInterval(() => (callback ? callback(stop) : clearInterval(id)), ms);
    return stop;
  },

  forbidSaving() {
    global.save = () => console.log("save() is off: an image would bring back old code beside the next release");
  },

  borrow(name) {
    // A module whose loading was abandoned stays cached, with no exports.
    if (isCached(name) && !Object.keys(require(name)).length) Modules.removeCached(name);
    const wasLoaded = isCached(name);
    const borrowed = require(name);
    if (!wasLoaded) Modules.removeCached(name);
    return borrowed;
  },
};
