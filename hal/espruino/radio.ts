import type { Radio } from "../system.js";

const has = (module: string): boolean => process.env.MODULES.includes(module);

export const espruinoRadio: Radio = {
  closeConsoles() {
    if (has("TelnetServer")) require("TelnetServer").setOptions({ mode: "off" });
    // A forced console does not move to whoever connects, even if the application turns Bluetooth on again.
    const present = "" + E.getConsole();
    E.setConsole(/Telnet|Bluetooth/.test(present) ? "Serial1" : present, { force: true });
    if (typeof NRF !== "undefined" && (typeof ESP32 === "undefined" || ESP32.getState().BLE)) NRF.sleep();
  },

  closeAccessPoint() {
    if (has("Wifi") && require("Wifi").getAPDetails().authMode === "open") require("Wifi").stopAP();
  },

  join(ssid, password, done) {
    // An ESP32 that believes itself joined never answers `connect`.
    require("Wifi").disconnect();
    require("Wifi").connect(ssid, { password }, done);
  },
};
