// Loaded by TFTPAgent while it starts.
export { enrol } from "../../src/update/agent/enrol.js";
