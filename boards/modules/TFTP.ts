export { createClient } from "../../src/client/client.js";
export type { Client, ClientOptions, Sink, Source, TftpError, TftpEvent } from "../../src/types.js";
export * from "../../src/constants.js";
