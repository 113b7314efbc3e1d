// Wi-Fi, Bluetooth and the consoles on them, from power-on to the next reboot.
import type { Hal } from "../../../hal/hal.js";
import type { Model } from "./models.js";
import { createWifi, type Interpreter, type Surroundings } from "./wifi.js";

export type Door = "telnet" | "bluetooth" | "access point";

const CONSOLES = /^(Serial[123]|Loopback[AB]|Telnet|Bluetooth)$/;

export interface Radio {
  isOnline(): boolean;
  network(): string | undefined;
  accessPointAddress(): string | undefined;
  /** The ways in which a stranger could reach the board now. */
  openDoors(): Door[];
  /** Drops the link if its network has gone. */
  checkLink(): void;
  /** The modules and globals for one start of the interpreter, which opens the consoles again. */
  attach(interpreter: Interpreter): {
    modules: Record<string, unknown>;
    globals: Record<string, unknown>;
    E: { getConsole(): string | null; setConsole(device: unknown, options?: { force?: boolean }): void };
    /** Call it when the boot code has run. After a reset of the chip, it restores the saved Wi-Fi settings. */
    onBooted(): void;
  };
}

export const createRadio = (model: Model, hal: Hal, around: Surroundings): Radio => {
  const hasWifi = model.network === "Wifi";
  const isEsp32 = model.name.startsWith("ESP32");
  const wifi = createWifi(isEsp32, hal, around);
  let isFirstStart = true;
  let isTelnetOn = false;
  let isBluetoothOn = false;
  let isConsoleForced = false;

  const attach: Radio["attach"] = (interpreter) => {
    let device: string | null = "Serial1";
    isTelnetOn = hasWifi;
    isBluetoothOn = isEsp32;
    isConsoleForced = false;

    const Wifi = wifi.attach(interpreter);
    const { restore } = Wifi;
    const TelnetServer = { setOptions: ({ mode }: { mode: string }) => void (isTelnetOn = mode === "on") };
    const NRF = { sleep: () => void (isBluetoothOn = false), wake: () => void (isBluetoothOn = true) };
    const WIZnet = { connect: () => ({ setIP: () => true }) };

    return {
      modules: hasWifi ? { Wifi, TelnetServer } : model.network ? { WIZnet } : {},
      globals: isEsp32 ? { NRF } : {},
      E: {
        getConsole: () => device,
        setConsole(given: unknown, options?: { force?: boolean }) {
          if (typeof given === "string" && !CONSOLES.test(given)) throw interpreter.error("Unknown device type");
          // An object that does not name itself is a stand-in for a serial port.
          device = given === null ? null : CONSOLES.test(`${given}`) ? `${given}` : "Serial1";
          isConsoleForced = !!options?.force;
        },
      },
      onBooted() {
        if (hasWifi && isFirstStart) restore();
        isFirstStart = false;
      },
    };
  };

  return {
    attach,
    network: wifi.network,
    accessPointAddress: wifi.accessPointAddress,
    checkLink: wifi.checkLink,
    isOnline: () => (hasWifi ? wifi.network() !== undefined : around.isWifiUp()),
    openDoors: () => [
      ...(isTelnetOn ? (["telnet"] as const) : []),
      ...(isBluetoothOn && !isConsoleForced ? (["bluetooth"] as const) : []),
      ...(hasWifi && wifi.hasOpenAccessPoint() ? (["access point"] as const) : []),
    ],
  };
};
