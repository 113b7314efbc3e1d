// Wi-Fi, and the consoles that a stranger could reach.
import type { WifiNetwork } from "../hal.js";

/** A network that is there may still turn a first try away. */
const MAX_TRIES = 3;

const has = (module: string): boolean => process.env.MODULES.includes(module);

export const closeConsoles = (): void => {
  if (has("TelnetServer")) require("TelnetServer").setOptions({ mode: "off" });
  // A forced console does not move to whoever connects, by Bluetooth either. Bluetooth itself is the application's.
  const present = "" + E.getConsole();
  E.setConsole(/Telnet|Bluetooth/.test(present) ? "Serial1" : present, { force: true });
};

/** Stops the open access point that the firmware starts by itself, and no other. */
export const closeDefaultAccessPoint = (): void => {
  const details = has("Wifi") && require("Wifi").getAPDetails();
  if (details && details.authMode === "open" && /^ESP[_-][0-9A-Fa-f]+$/.test(details.ssid)) require("Wifi").stopAP();
};

/** The network that the board is on, if any. */
export const joinedNetwork = (): WifiNetwork | undefined => {
  const wifi = has("Wifi") && require("Wifi");
  if (wifi && wifi.getStatus().station === "connected" && wifi.getIP().ip !== "0.0.0.0") return wifi.getDetails();
};

/**
 * Leaves any network, and joins `network`. `done` gets the reason for a failure, and may never be called. Call the
 * function that this returns when the join is over, however it has ended.
 *
 * An ESP32 that has been on a network joins no other while its access point is up. With `mayPause`, that is stopped for
 * as long as the join takes.
 */
export const join = (network: WifiNetwork, mayPause: boolean, done: (error?: string) => void): (() => void) => {
  const wifi = require("Wifi");
  const paused = mayPause && /ap/i.test(wifi.getStatus().mode) && wifi.getAPDetails();
  let tries = 0;
  const connect = (): void => {
    tries++;
    // Without a callback: released firmware calls that only on success, and keeps it across `load()`.
    wifi.connect(network.ssid, { password: network.password || "" });
  };
  const onConnected = (): void => done();
  const onDisconnected = (details: Departure): void => {
    const cause = details.msg || details.reason;
    // That is the network which was left on purpose.
    if (/leave/i.test(cause)) return;
    if (/no_ap/i.test(cause) || tries === MAX_TRIES) done(cause);
    else connect();
  };
  if (paused) wifi.stopAP();
  wifi.disconnect();
  connect();
  wifi.on("connected", onConnected);
  wifi.on("disconnected", onDisconnected);
  return () => {
    wifi.removeListener("connected", onConnected);
    wifi.removeListener("disconnected", onDisconnected);
    if (paused) wifi.startAP(paused.ssid, { authMode: paused.authMode, password: paused.password || undefined });
  };
};
