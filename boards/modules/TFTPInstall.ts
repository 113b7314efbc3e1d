// Loaded by TFTPUpdate for the steps that are no download.
export { activate, prepare } from "../../src/update/application";
export { setup } from "../../src/update/setup";
export { demandReady, vet } from "../../src/update/vet";
