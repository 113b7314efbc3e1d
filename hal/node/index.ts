export * from "./text.js";
export { nodeHal as defaultHal } from "./udp.js";
