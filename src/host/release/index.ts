// The entry point `espruino-tftp/release`.
export { pack, type PackOptions } from "./pack.js";
