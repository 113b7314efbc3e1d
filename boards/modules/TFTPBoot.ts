// The loader. `.bootrst` calls `boot`; the rest is for the other modules, and not for applications.
import { espruinoBoard } from "../../hal/espruino/board.js";
import { isLoadingFile } from "../../hal/espruino/restart.js";
import type { Device } from "../../src/update/slots/device.js";
import { boot as bootDevice } from "../../src/update/slots/loader.js";
import { load } from "../../src/update/slots/state.js";

export { createFlashWriter } from "../../src/store/flash-writer.js";
export { load, save, writerAt } from "../../src/update/slots/state.js";

export const device: Device = { board: espruinoBoard, state: { seq: 0 } };

export const boot = (): string | undefined =>
  bootDevice(device, isLoadingFile(), (code) => require("TFTPCore").admit(code));

load(device);
