// The entry point `espruino-tftp`.
export type { Binary, Endpoint, Flash, Hal, Socket } from "../../hal/hal.js";
export { createClient } from "../client/client.js";
export * from "../constants.js";
export { flashSink, flashSource } from "../store/flash.js";
export { memorySink, type MemorySink } from "../store/memory.js";
export type { Client, ClientOptions, DataEvent, ErrorEvent, Sink, Source, TftpError, TftpEvent } from "../types.js";
export { fileSink, fileSource, type FileSource } from "./files.js";
