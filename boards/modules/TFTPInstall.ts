// Loaded by TFTPUpdate for the steps that are no download.
export { activate, judge, prepare } from "../../src/update/application.js";
export { setup } from "../../src/update/setup.js";
export { demandReady, vet } from "../../src/update/vet.js";
