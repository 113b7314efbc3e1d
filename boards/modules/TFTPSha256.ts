// Loaded by TFTPUpdate on a build without SHA-256.
export { sha256 } from "../../src/update/sha256.js";
