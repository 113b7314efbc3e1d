// The loader. `.bootrst` calls `boot`; the rest is for TFTPUpdate, and not for applications.
import { espruinoBoard } from "../../hal/espruino/board.js";
import { boot as bootDevice } from "../../src/update/loader.js";
import { type Device, load } from "../../src/update/state.js";

export { createFlashWriter } from "../../src/store/flash-writer.js";
export { load, save, writerAt } from "../../src/update/state.js";

export const device = { board: espruinoBoard } as Device;

export const boot = (): string | undefined => bootDevice(device);

load(device);
