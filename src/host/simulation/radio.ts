// Wi-Fi, Bluetooth and the consoles on them, from power-on to the next reboot.
import { EventEmitter } from "node:events";
import type { Hal } from "../../../hal/hal.js";
import type { EventLoop } from "./events.js";
import type { Model } from "./models.js";

const JOIN_TIME = 2000;
/** What an ESP32's `getHostByName` gives: a pointer, printed as an address. */
const WRONG_ADDRESS = "108.250.253.63";

export type Door = "telnet" | "bluetooth" | "access point";

export interface Radio {
  isOnline(): boolean;
  /** The ways in which a stranger could reach the board now. */
  openDoors(): Door[];
  /** The network has gone. */
  lose(): void;
  /** The modules and globals for one start of the interpreter, which opens the consoles again. */
  attach(loop: EventLoop): {
    modules: Record<string, unknown>;
    globals: Record<string, unknown>;
    E: Record<string, unknown>;
  };
}

export const createRadio = (model: Model, hal: Hal, isNetworkThere: () => boolean): Radio => {
  const hasWifi = model.network === "Wifi";
  const isEsp32 = model.name.startsWith("ESP32");
  let isJoined = false;
  /** An ESP32 that has joined answers no further `connect` until it has left, with its access point off. */
  let isDeaf = false;
  let accessPoint: "open" | "wpa2" | undefined = hasWifi ? "open" : undefined;
  let isTelnetOn = false;
  let isBluetoothOn = false;
  let isConsoleForced = false;
  let lookups = 0;
  let announce = (_event: string): void => {};

  const attach: Radio["attach"] = (loop) => {
    const events = new EventEmitter();
    const later = (callback: () => void, ms = 0): unknown => hal.setTimeout(() => loop.run(callback), ms);
    announce = (event) => loop.run(() => events.emit(event, {}));
    isTelnetOn = hasWifi;
    isBluetoothOn = isEsp32;
    isConsoleForced = false;

    const Wifi = {
      on: events.on.bind(events),
      removeListener: events.removeListener.bind(events),
      getIP: () => ({ ip: isJoined ? "192.0.2.20" : "0.0.0.0" }),
      getStatus: () => ({ station: isJoined ? "connected" : "off" }),
      getAPDetails: () => ({ authMode: accessPoint ?? "open" }),
      startAP(_ssid: string, options?: { password?: string }) {
        accessPoint = options?.password ? "wpa2" : "open";
      },
      stopAP() {
        accessPoint = undefined;
      },
      disconnect() {
        if (isJoined) later(() => events.emit("disconnected", {}));
        isJoined = false;
        isDeaf &&= accessPoint === "open";
      },
      connect(_ssid: string, _options: unknown, done?: (error: string | null) => void) {
        if (isDeaf) return;
        later(() => {
          isJoined = isNetworkThere();
          isDeaf = isJoined && isEsp32;
          if (isJoined) events.emit("connected", {});
          done?.(isJoined ? null : "no_ap_found");
        }, JOIN_TIME);
      },
      getHostByName(name: string, done: (address: string | null) => void) {
        lookups++;
        if (isEsp32) later(() => done(lookups > 1 ? WRONG_ADDRESS : null));
        else hal.resolve(name, (address) => later(() => done(address ?? null)));
      },
    };
    const TelnetServer = { setOptions: ({ mode }: { mode: string }) => void (isTelnetOn = mode === "on") };
    const NRF = { sleep: () => void (isBluetoothOn = false), wake: () => void (isBluetoothOn = true) };
    const WIZnet = { connect: () => ({ setIP: () => true }) };

    return {
      modules: hasWifi ? { Wifi, TelnetServer } : model.network ? { WIZnet } : {},
      globals: isEsp32 ? { NRF } : {},
      E: {
        getConsole: () => "Serial1",
        setConsole: (_device: string, options?: { force?: boolean }) => void (isConsoleForced = !!options?.force),
      },
    };
  };

  return {
    attach,
    isOnline: () => (hasWifi ? isJoined : isNetworkThere()),
    openDoors: () => [
      ...(isTelnetOn ? (["telnet"] as const) : []),
      ...(isBluetoothOn && !isConsoleForced ? (["bluetooth"] as const) : []),
      ...(accessPoint === "open" ? (["access point"] as const) : []),
    ],
    lose() {
      if (!isJoined) return;
      isJoined = false;
      isDeaf = false;
      announce("disconnected");
    },
  };
};
