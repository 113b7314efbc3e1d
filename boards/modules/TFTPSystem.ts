// What the updater and the agent share of the platform. Not for applications.
export { espruinoSystem as system } from "../../hal/espruino/system.js";
