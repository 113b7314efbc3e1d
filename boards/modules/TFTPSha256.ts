// Loaded by the updater on a build without SHA-256.
export { sha256 } from "../../src/update/package/sha256.js";
