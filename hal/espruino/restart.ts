/** On an ESP32 that has joined a network, `E.reboot` prints a crash dump first. */
export const restart = (): void => (typeof ESP32 === "undefined" ? E : ESP32).reboot();
