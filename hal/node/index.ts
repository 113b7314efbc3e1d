export * from "./text";
export { nodeHal as defaultHal } from "./udp";
