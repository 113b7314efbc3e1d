export * from "./text";
export { espruinoHal as defaultHal } from "./udp";
