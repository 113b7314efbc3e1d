// Wi-Fi, Bluetooth and the consoles on them, from power-on to the next reboot.
import { EventEmitter } from "node:events";
import type { Hal, WifiNetwork } from "../../../hal/hal.js";
import type { EventLoop } from "./events.js";
import type { Model } from "./models.js";

// In milliseconds.
const JOIN_TIME = 2000;
const SNTP_TIME = 1000;
/** What an ESP32's `getHostByName` gives: a pointer, printed as an address. */
const WRONG_ADDRESS = "108.250.253.63";
const DEFAULT_ACCESS_POINT = { ssid: "ESP_C40A25", password: "" };
/** Espruino cuts a name and a password to these. */
const MAX_SSID = 31;
const MAX_PASSWORD = 63;
const REASONS = {
  ASSOC_LEAVE: "8",
  AUTH_EXPIRE: "2",
  "4WAY_HANDSHAKE_TIMEOUT": "15",
  BEACON_TIMEOUT: "200",
  NO_AP_FOUND: "201",
};

export type Door = "telnet" | "bluetooth" | "access point";

/** What lies around a board. */
export interface Surroundings {
  isWifiUp(): boolean;
  /** The networks within reach, or nothing if any name and password will do. */
  networks(): WifiNetwork[] | undefined;
  /** A time server has answered. */
  onSntp(): void;
  /** The board has left a network of its own accord. */
  onLeave(): void;
}

export interface Radio {
  isOnline(): boolean;
  /** The ways in which a stranger could reach the board now. */
  openDoors(): Door[];
  /** Drops the link if its network has gone. */
  checkLink(): void;
  /** The modules and globals for one start of the interpreter, which opens the consoles again. */
  attach(loop: EventLoop): {
    modules: Record<string, unknown>;
    globals: Record<string, unknown>;
    E: Record<string, unknown>;
  };
}

export const createRadio = (model: Model, hal: Hal, around: Surroundings): Radio => {
  const hasWifi = model.network === "Wifi";
  const isEsp32 = model.name.startsWith("ESP32");
  let joined: Required<WifiNetwork> | undefined;
  /** Counts the calls that end a join under way. */
  let attempt = 0;
  /** An ESP32 that has joined joins nothing more until it has left, with its access point off. */
  let isDeaf = false;
  let accessPoint = DEFAULT_ACCESS_POINT;
  let isAccessPointUp = hasWifi;
  let isTelnetOn = false;
  let isBluetoothOn = false;
  let isConsoleForced = false;
  let lookups = 0;
  let announce = (_event: string, _details: object): void => {};

  const faultOf = ({ ssid, password }: Required<WifiNetwork>): keyof typeof REASONS | undefined => {
    const named = around.networks()?.filter((network) => network.ssid === ssid);
    if (!around.isWifiUp() || named?.length === 0) return "NO_AP_FOUND";
    if (named && !named.some((network) => (network.password ?? "") === password)) return "4WAY_HANDSHAKE_TIMEOUT";
  };

  const announceDeparture = (msg: keyof typeof REASONS): void =>
    announce("disconnected", { reason: REASONS[msg], msg });

  const attach: Radio["attach"] = (loop) => {
    const events = new EventEmitter();
    const later = (callback: () => void, ms = 0): unknown => hal.setTimeout(() => loop.run(callback), ms);
    announce = (event, details) => loop.enqueue(() => events.emit(event, details));
    isTelnetOn = hasWifi;
    isBluetoothOn = isEsp32;
    isConsoleForced = false;

    const Wifi = {
      on: events.on.bind(events),
      removeListener: events.removeListener.bind(events),
      getIP: () => ({ ip: joined ? "192.0.2.20" : "0.0.0.0" }),
      getStatus: () => ({ station: joined ? "connected" : "off", mode: isAccessPointUp ? "APSTA" : "STA" }),
      getDetails: () => ({ ...joined }),
      getAPDetails: () => ({ ...accessPoint, authMode: accessPoint.password ? "wpa2" : "open" }),
      startAP(ssid: string, options?: { password?: string }, done?: (error: null) => void) {
        accessPoint = { ssid, password: options?.password ?? "" };
        isAccessPointUp = true;
        if (done) later(() => done(null));
      },
      stopAP(done?: () => void) {
        isAccessPointUp = false;
        if (done) later(done);
      },
      disconnect() {
        if (joined) announceDeparture("ASSOC_LEAVE");
        if (joined) around.onLeave();
        joined = undefined;
        attempt++;
        isDeaf &&= isAccessPointUp;
      },
      // Released firmware calls back only on success. A failure is only an event.
      connect(ssid: string, options?: { password?: string }, done?: (error: null) => void) {
        if (isDeaf && joined) return;
        const network = { ssid: ssid.slice(0, MAX_SSID), password: (options?.password ?? "").slice(0, MAX_PASSWORD) };
        const own = ++attempt;
        hal.setTimeout(() => {
          if (own !== attempt) return;
          const fault = isDeaf ? "AUTH_EXPIRE" : faultOf(network);
          if (fault) return announceDeparture(fault);
          joined = network;
          isDeaf = isEsp32;
          loop.enqueue(() => done?.(null));
          announce("connected", {});
        }, JOIN_TIME);
      },
      setSNTP: () => void later(() => joined && around.onSntp(), SNTP_TIME),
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
    isOnline: () => (hasWifi ? !!joined : around.isWifiUp()),
    openDoors: () => [
      ...(isTelnetOn ? (["telnet"] as const) : []),
      ...(isBluetoothOn && !isConsoleForced ? (["bluetooth"] as const) : []),
      ...(isAccessPointUp && !accessPoint.password ? (["access point"] as const) : []),
    ],
    checkLink() {
      if (!joined || !faultOf(joined)) return;
      joined = undefined;
      isDeaf = false;
      announceDeparture("BEACON_TIMEOUT");
    },
  };
};
