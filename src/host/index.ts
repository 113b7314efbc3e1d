// The entry point `espruino-tftp`.
export type { Binary, Endpoint, Flash, Hal, Socket } from "../../hal/hal";
export { createClient } from "../client";
export * from "../constants";
export { flashSink, flashSource } from "../store/flash";
export { memorySink, type MemorySink } from "../store/memory";
export type { Client, ClientOptions, DataEvent, ErrorEvent, Sink, Source, TftpError, TftpEvent } from "../types";
export { fileSink, fileSource, type FileSource } from "./files";
