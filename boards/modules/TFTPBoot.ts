// The loader. `.bootrst` calls `boot`; the rest is for the other modules, and not for applications.
import { espruinoBoard } from "../../hal/espruino/board.js";
import type { Device } from "../../src/update/device.js";
import { boot as bootDevice } from "../../src/update/loader.js";
import { load } from "../../src/update/state.js";

export { createFlashWriter } from "../../src/store/flash-writer.js";
export { load, save, writerAt } from "../../src/update/state.js";

export const device = { board: espruinoBoard } as Device;

export const boot = (): string | undefined => bootDevice(device, (code) => require("TFTPGuard").admit(code));

load(device);
