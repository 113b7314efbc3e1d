// Loaded by TFTPUpdate when it is offered an ESP32 image.
export { activate, judge, prepare, status } from "../../src/update/firmware.js";
