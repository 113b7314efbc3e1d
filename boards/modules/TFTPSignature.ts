// Loaded by TFTPUpdate while it checks the signature of a key pair.
export { checkSignature } from "../../src/update/signature.js";
