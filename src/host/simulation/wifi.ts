// The `Wifi` module of an ESP32, from power-on to the next reboot. Each function follows the firmware, faults included.
import { isIPv4 } from "node:net";
import type { Hal, WifiNetwork } from "../../../hal/hal.js";
import type { Emitters } from "./emitter.js";
import type { EventLoop } from "./events.js";
import { CLIENT_ADDRESS } from "./files.js";
import { GATEWAY_ADDRESS } from "./gateway.js";
import { createNextStation } from "./next-station.js";
import { createPinger } from "./ping.js";
import { createStation, type Credentials, credentialsOf, type Reason, ROUTER } from "./station.js";

const LEASE = { ip: CLIENT_ADDRESS, netmask: "255.255.255.0", gw: GATEWAY_ADDRESS };
const NO_LEASE = { ip: "0.0.0.0", netmask: "0.0.0.0", gw: "0.0.0.0" };
/** What an ESP32's `getHostByName` gives: a pointer, printed as an address. */
const WRONG_ADDRESS = "108.250.253.63";
const SAVED_FILE = ".wificfg";
/** In milliseconds. */
const SNTP_TIME = 1000;
const MIN_PASSWORD = 8;

// A mode is the sum of these.
const STATION = 1;
const ACCESS_POINT = 2;
const MODES = ["NULL", "STA", "AP", "APSTA"];
const POWER_SAVING: Record<string, string> = { none: "none", "ps-poll": "modem", min: "modem", max: "unknown" };

/** Whose Wi-Fi it is: that of the releases from 2v26 to 2v29, or that of Espruino's source since. */
export type WifiModel = "2v29" | "next";

/** What lies around a board. */
export interface Surroundings {
  wifiModel: WifiModel;
  isWifiUp(): boolean;
  /** The networks within reach, or nothing if any name and password will do. */
  networks(): WifiNetwork[] | undefined;
  answersPing(address: string): boolean;
  /** Whether a board fails to join the network that it has just left, for as long as its access point is up. */
  isDeafBesideAccessPoint(): boolean;
  /** Whether a join ends without any event. */
  isMute(): boolean;
  /** Whether the firmware's Wi-Fi is stuck from the second join of a boot on. */
  getsStuck(): boolean;
  /** A time server has answered. */
  onSntp(): void;
  /** The board has left a network of its own accord. */
  onLeave(ssid: string): void;
  /** For any reason. */
  onLinkDown(): void;
}

/** What one start of the interpreter gives the module. */
export interface Interpreter {
  loop: EventLoop;
  emitters: Emitters;
  error(message: string): Error;
  Storage: {
    readJSON(name: string, isQuiet: true): unknown;
    write(name: string, data: object): void;
    erase(name: string): void;
  };
}

export interface Wifi {
  /** The name of the one that it is on. */
  network(): string | undefined;
  /** The board's address on its own access point, while that is up. */
  accessPointAddress(): string | undefined;
  hasOpenAccessPoint(): boolean;
  checkLink(): void;
  attach(interpreter: Interpreter): { restore(): void };
}

type Callback = (...args: unknown[]) => void;
type Addresses = Partial<typeof LEASE>;

interface Saved extends Credentials {
  mode: number;
  hostname: string;
}

const authModeOf = ({ password }: WifiNetwork): string => (password ? "wpa2" : "open");

export const createWifi = (isEsp32: boolean, hal: Hal, around: Surroundings): Wifi => {
  const isNext = around.wifiModel === "next";
  let mode = ACCESS_POINT;
  let accessPoint = { ssid: "ESP_C40A25", password: "", authMode: "open" };
  let accessPointAddresses = { ip: "192.168.4.1", netmask: "255.255.255.0", gw: "192.168.4.1" };
  let hostname = "espressif";
  let powersave = "modem";
  let lookups = 0;
  /** The network that it has left on purpose, with its access point up ever since. */
  let justLeft: string | undefined;
  let onJoined = (): void => {};
  let onLeft = (_details: object): void => {};

  const faultOf = ({ ssid, password }: Credentials): Reason | undefined => {
    const named = around.networks()?.filter((network) => network.ssid === ssid);
    if (!around.isWifiUp() || named?.length === 0) return "NO_AP_FOUND";
    if (named && !named.some((network) => (network.password ?? "") === password)) return "4WAY_HANDSHAKE_TIMEOUT";
    if (justLeft === ssid && around.isDeafBesideAccessPoint()) return "AUTH_EXPIRE";
  };

  const station = (isNext ? createNextStation : createStation)(hal, {
    faultOf,
    hasStation: () => !!(mode & STATION),
    hasAccessPoint: () => !!(mode & ACCESS_POINT),
    getsStuck: around.getsStuck,
    networks: () => (around.isWifiUp() ? (around.networks() ?? [{ ssid: station.config.ssid || "simulated" }]) : []),
    onJoined: () => onJoined(),
    onLeft(details, abandoned) {
      if (abandoned !== undefined) around.onLeave(abandoned);
      if (abandoned !== undefined && mode & ACCESS_POINT) justLeft = station.config.ssid;
      around.onLinkDown();
      onLeft(details);
    },
  });
  const network = (): string | undefined => (station.isCutOff ? undefined : station.joined?.ssid);
  const isAccessPointUp = (): boolean => station.isRadioOn && !!(mode & ACCESS_POINT);
  const sendPings = createPinger(hal, (address) => network() !== undefined && around.answersPing(address));

  const attach: Wifi["attach"] = ({ loop, emitters, error, Storage }) => {
    /** The firmware keeps one of each. */
    const kept: Partial<Record<"connect" | "disconnect" | "scan", Callback>> = {};
    const call = (callback: Callback | undefined, ...args: unknown[]): void =>
      callback && loop.enqueue(() => callback(...args));
    const callKept = (name: keyof typeof kept, ...args: unknown[]): void => {
      call(kept[name], ...args);
      delete kept[name];
    };
    const answer = <Value>(value: Value, done?: Callback, ...ahead: unknown[]): Value => {
      call(done, ...ahead, value);
      return value;
    };
    const demand = (holds: unknown, message: string): void => {
      if (!holds) throw error(message);
    };
    const demandCallback = (done: unknown): void =>
      demand(done === undefined || typeof done === "function", "Expecting callback function");
    const demandOptions = (options: unknown): void =>
      demand(options && typeof options === "object", "Expecting Object");
    const demandAddresses = (addresses: Addresses, done: unknown): void => {
      demandOptions(addresses);
      demand(
        [addresses.ip, addresses.gw, addresses.netmask].every((found) => isIPv4(`${found}`)),
        "Not a valid IP address",
      );
      demand(typeof done === "function", "Callback is not a function");
    };
    const join = ({ ssid, password }: Credentials): void => {
      mode |= STATION;
      if (!around.isMute()) station.connect(ssid, password);
    };

    onJoined = () => {
      module.emit("associated", { ssid: station.config.ssid, mac: ROUTER.mac, channel: `${ROUTER.channel}` });
      callKept("connect", null);
      module.emit("connected", { ...LEASE });
    };
    onLeft = (details) => {
      callKept("disconnect");
      module.emit("disconnected", details);
      if (isNext) callKept("connect", station.status);
    };

    // As each of Espruino's built-in modules, it is a function.
    const module = Object.assign(() => {}, {
      ...emitters.methods,

      /** Up to 2v29 it calls back only on success, and never on a board that has joined already. */
      connect(ssid: string, options?: { password?: string }, done?: Callback) {
        demand(typeof ssid === "string", "No SSID provided");
        if (options !== undefined) demandOptions(options);
        demandCallback(done);
        demand(["undefined", "string"].includes(typeof options?.password), "Expecting options.password to be a string");
        Object.assign(kept, { connect: done, disconnect: undefined });
        join({ ssid, password: options?.password ?? "" });
      },
      /** It calls back twice if there was a link. */
      disconnect(done?: Callback) {
        demandCallback(done);
        kept.disconnect = done;
        station.disconnect();
        call(done);
      },
      scan(done: Callback) {
        demand(!kept.scan, "A scan is already in progress");
        demand(typeof done === "function", "Expecting callback function");
        kept.scan = done;
        mode |= STATION;
        const { mac, rssi, channel } = ROUTER;
        station.scan((found) =>
          callKept(
            "scan",
            found.map((network) => ({
              rssi,
              authMode: authModeOf(network),
              ssid: network.ssid,
              mac,
              channel: `${channel}`,
            })),
          ),
        );
      },
      ping(address: string, onResult?: Callback) {
        demand(isIPv4(`${address}`) && address !== NO_LEASE.ip, "Not a valid IP address");
        demandCallback(onResult ?? undefined);
        sendPings(address, (result) => call(onResult, result));
      },

      startAP(ssid: string, options?: { password?: string; authMode?: string }, done?: Callback) {
        const { password, authMode = authModeOf({ ssid, password }) } = options ?? {};
        demandCallback(done);
        demand(typeof ssid === "string", "No SSID");
        demand(
          password === undefined || (typeof password === "string" && password.length >= MIN_PASSWORD),
          "Password must be string of at least 8 characters",
        );
        demand(password || authMode === "open", "Password not set but authMode not open");
        demand(!password || authMode !== "open", "Auth mode set to open but password supplied");
        accessPoint = { ssid, password: password ?? "", authMode };
        mode |= ACCESS_POINT;
        station.start();
        call(done, null);
      },
      stopAP(done?: Callback) {
        demandCallback(done);
        const wasUp = isAccessPointUp();
        mode &= ~ACCESS_POINT;
        if (wasUp) station.stopIfIdle();
        justLeft = undefined;
        call(done);
      },

      getStatus() {
        const { ssid } = station.config;
        const { mac: bssid, channel, rssi } = ROUTER;
        const link = {
          station: "connected",
          ssid,
          bssid,
          channel,
          rssi,
          htMode: "HT20",
          authMode: authModeOf(station.config),
        };
        const shownMode = isNext && !isAccessPointUp() && !station.isAssociated ? 0 : mode;
        return { ...(station.isAssociated ? link : { station: station.status }), mode: MODES[shownMode], powersave };
      },
      getDetails(done?: Callback) {
        const link = { ...station.config, status: "connected", authMode: authModeOf(station.config) };
        return answer(station.isAssociated ? link : { status: station.status }, done);
      },
      getAPDetails(done?: Callback) {
        const { authMode, ssid, password } = accessPoint;
        return answer({ authMode, hidden: false, maxConn: 4, ssid, password }, done);
      },
      getIP: (done?: Callback) =>
        answer({ ...(station.joined ? LEASE : NO_LEASE), mac: "10:01:00:c4:0a:24" }, done, null),
      getAPIP: (done?: Callback) => answer({ ...accessPointAddresses, mac: "10:01:00:c4:0a:25" }, done, null),
      /** It has no effect, since the firmware leaves its DHCP client running. It calls back as if it had. */
      setIP(addresses: Addresses, done: Callback) {
        demandAddresses(addresses, done);
        call(done, null);
      },
      /** The firmware has the two answers the wrong way round. */
      setAPIP(addresses: typeof LEASE, done: Callback) {
        demandAddresses(addresses, done);
        accessPointAddresses = { ip: addresses.ip, netmask: addresses.netmask, gw: addresses.gw };
        call(done, "Failure");
      },
      getHostname: () => hostname,
      setHostname(name: unknown, done?: Callback) {
        hostname = `${name}`;
        call(done);
      },
      setConfig(settings: { powersave?: string }) {
        demandOptions(settings);
        demand(settings.powersave === undefined || POWER_SAVING[settings.powersave], "Unknown powersave mode");
        demand(!isEsp32 || settings.powersave !== "none", "an ESP32 aborts at powersave none while Bluetooth is on");
        powersave = POWER_SAVING[settings.powersave!] ?? powersave;
      },
      setSNTP: () => void hal.setTimeout(() => loop.run(() => station.joined && around.onSntp()), SNTP_TIME),
      getHostByName(name: string, done: Callback) {
        if (isEsp32 && !isNext) call(done, lookups++ ? WRONG_ADDRESS : null);
        else hal.resolve(name, (address) => call(done, address ?? null));
      },

      save(what?: string) {
        if (what === "clear") return Storage.erase(SAVED_FILE);
        Storage.write(SAVED_FILE, {
          ...station.config,
          mode,
          ssidAP: accessPoint.ssid,
          passwordAP: accessPoint.password,
          hostname,
        });
      },
      /** The access point's name and password are saved, and not restored. */
      restore() {
        const saved = Storage.readJSON(SAVED_FILE, true) as Saved | undefined;
        if (!saved) return;
        ({ mode, hostname } = saved);
        if (mode & STATION && saved.ssid && !isNext) return join(saved);
        if (mode & STATION && saved.ssid) station.config = credentialsOf(saved.ssid, saved.password);
        station.start();
      },
    });
    return module;
  };

  return {
    attach,
    network,
    accessPointAddress: () => (isAccessPointUp() ? accessPointAddresses.ip : undefined),
    hasOpenAccessPoint: () => isAccessPointUp() && !accessPoint.password,
    checkLink: station.checkLink,
  };
};
