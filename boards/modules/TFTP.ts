export { createClient } from "../../src/client";
export * from "../../src/constants";
