// Loaded by TFTPUpdate when it is offered an ESP32 image.
export { plan, status } from "../../src/update/firmware";
