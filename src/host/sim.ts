// The entry point `espruino-tftp/sim`.
export { createFlash, type FlashOptions, type SimulatedFlash } from "../../hal/sim/flash.js";
export type { Conditions } from "../../hal/sim/network.js";
export { createSimulation, type Simulation, type SimulationOptions } from "./simulation/files.js";
export { type Board, type BoardOptions, createBoard } from "./simulation/board.js";
export type { Devices } from "./simulation/buses/devices.js";
export type { Host, Peer } from "./simulation/tcp/peers.js";
