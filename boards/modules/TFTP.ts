export { createClient } from "../../src/client/client.js";
export * from "../../src/constants.js";
