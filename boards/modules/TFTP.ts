export { createClient } from "../../src/client.js";
export * from "../../src/constants.js";
