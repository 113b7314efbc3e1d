export * from "./text.js";
export { espruinoHal as defaultHal } from "./udp.js";
