// What Espruino 2v29 has and @types/espruino, which describes 1.95, lacks.
/// <reference types="espruino" />

interface EspruinoSocket {
  send(datagram: string, port: number, address: string): void;
  bind(port: number): void;
  close(): void;
  on(
    event: "message",
    listener: (datagram: string, from: { address: string; port: number; size: number }) => void,
  ): void;
  on(event: "close", listener: () => void): void;
}

/** Why a Wi-Fi network was left, or not joined. */
interface Departure {
  reason: string;
  msg?: string;
}

/** What `require` returns, by name. */
interface EspruinoModules {
  dgram: { createSocket(options: { type: "udp4"; recvBufferSize: number; host: string }): EspruinoSocket };
  crypto: {
    SHA256?(data: string | string[]): ArrayBuffer | undefined;
    AES?: { decrypt(data: string, key: string, options: { iv: string; mode: "CBC" }): ArrayBuffer | undefined };
  };
  Flash: import("../hal.js").Flash & { getFree(): { addr: number; length: number }[] };
  Storage: import("../hal.js").Storage & {
    list(): string[];
    compact(): void;
    readJSON(name: string, isQuiet?: boolean): unknown;
  };
  Wifi: {
    connect(ssid: string, options: { password?: string }, done?: (error: string | null) => void): void;
    getHostByName(name: string, done: (address: string | null) => void): void;
    disconnect(done?: () => void): void;
    scan(done: (found: (Record<"ssid" | "authMode" | "mac" | "channel", string> & { rssi: number })[]) => void): void;
    startAP(ssid: string, options: { authMode?: string; password?: string }): void;
    stopAP(done?: () => void): void;
    getAPDetails(): { authMode: string; ssid: string; password?: string };
    getDetails(): { ssid: string; password?: string };
    getStatus(): { station: string; mode: string } & Partial<Record<"ssid" | "bssid" | "channel", string | number>>;
    getIP(): { ip: string; netmask: string; gw: string };
    getAPIP(): { ip: string; mac: string };
    on(event: "connected" | "disconnected", listener: (details: Departure) => void): void;
    prependListener(event: string, listener: (details: Departure) => void): void;
    removeListener(event: string, listener: (details: Departure) => void): void;
    "#onassociated"?: unknown[];
    "#onconnected"?: unknown[];
    "#ondisconnected"?: unknown[];
  };
  TelnetServer: { setOptions(options: { mode: "on" | "off" }): void };
  WIZnet: { connect(spi?: SPI, chipSelect?: Pin): { setIP(): boolean } };
}

declare function require<Name extends keyof EspruinoModules>(name: Name): EspruinoModules[Name];
declare function require(name: string): object;
declare function setTimeout(callback: () => void, ms: number): number;
declare function clearTimeout(): void;
declare function peek32(address: number): number;
declare function setInterval(callback: () => void, ms: number): number;

/** The file that `load` was given. */
declare const __FILE__: string | undefined;

interface Console {
  log(...values: unknown[]): void;
}
declare const console: Console;

interface EspruinoChip {
  reboot(): void;
  deepSleep(microseconds: number): void;
  getState(): { BLE: boolean };
}
declare const ESP32: EspruinoChip;

interface EspruinoEnvironment {
  BOARD: string;
  MODULES: string;
  VERSION: string;
}

interface EspruinoProcess {
  memory(): { free: number };
  env: EspruinoEnvironment;
  "#onuncaughtException"?: unknown[];
  removeListener(event: "uncaughtException", listener: (error: unknown) => void): void;
  removeAllListeners(event: "uncaughtException"): void;
  prependListener(event: "uncaughtException", listener: (error: unknown) => void): void;
  on(event: "uncaughtException", listener: (error: unknown) => void): void;
}
declare const process: EspruinoProcess;

declare namespace E {
  const fromUTF8: ((text: string) => string | false) | undefined;
  function CRC32(data: string): number;
  function getAddressOf(value: unknown, flat: boolean): number;
  function reboot(): void;
  function getConsole(): string | null;
  function setConsole(device: string | null, options?: { force: boolean }): void;
  function stopEventPropagation(): void;
  function toString(data: unknown): string;
  function enableWatchdog(seconds: number, automatic: boolean): void;
}
