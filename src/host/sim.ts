// The entry point `espruino-tftp/sim`.
export { createFlash, type FlashOptions, type SimulatedFlash } from "../../hal/sim/flash";
export type { Conditions } from "../../hal/sim/network";
export { createSimulation, type Simulation, type SimulationOptions } from "./simulation/files";
