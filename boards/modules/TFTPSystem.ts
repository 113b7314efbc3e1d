// What the updater and the agent share, and keep in memory. Not for applications.
import { espruinoSystem } from "../../hal/espruino/system.js";
import { type StartBeat, startBeatOn } from "../../src/update/agent/beat.js";

export { noteCrashes } from "../../src/update/agent/beat.js";

export const system = espruinoSystem;

export const startBeat: StartBeat = (core, onBeat) => startBeatOn(system, core, onBeat);
