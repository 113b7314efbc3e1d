// An ESP32's Wi-Fi station, as the firmware behaves from 2v26 to 2v29: it does one thing at a time, and says little of the rest.
import type { Clock, WifiNetwork } from "../../../hal/hal.js";
import { MAX_PASSWORD, MAX_SSID } from "../../update/types.js";

// In milliseconds.
const JOIN_TIME = 2000;
const SCAN_TIME = 3000;

const REASONS = {
  AUTH_EXPIRE: "2",
  ASSOC_LEAVE: "8",
  "4WAY_HANDSHAKE_TIMEOUT": "15",
  BEACON_TIMEOUT: "200",
  NO_AP_FOUND: "201",
};
export type Reason = keyof typeof REASONS;

export type Credentials = Required<WifiNetwork>;

export const ROUTER = { mac: "02:00:00:00:00:01", channel: 6, rssi: -50 };

export interface Air {
  /** Why that network would turn the board away, if it would. */
  faultOf(network: Credentials): Reason | undefined;
  networks(): WifiNetwork[];
  /** Whether the second join of a boot is the last that the firmware takes note of. */
  getsStuck(): boolean;
  /** What the radio is set to be, whether it is on or not. */
  hasStation(): boolean;
  hasAccessPoint(): boolean;
  onJoined(): void;
  /** `abandoned` is the name of the network, if the board has left it on purpose. */
  onLeft(details: object, abandoned?: string): void;
}

export interface Station {
  /** What `connect` was given last. On a board that had joined already, that is not the network which it is on. */
  config: Credentials;
  joined?: Credentials;
  /** Whether the firmware says "connected". */
  isAssociated: boolean;
  /** Without it there is no access point either. */
  isRadioOn: boolean;
  /** The link has gone, and a firmware that is stuck still believes itself joined. */
  isCutOff?: boolean;
  /** Why it is not joined, in the firmware's words. */
  status: string;
  /** After an access point has been set up, and after one has been stopped. */
  start(): void;
  stopIfIdle(): void;
  connect(ssid: string, password: string): void;
  disconnect(): void;
  scan(done: (found: WifiNetwork[]) => void): void;
  /** Drops the link if its network has gone. */
  checkLink(): void;
}

export const credentialsOf = (ssid: string, password: string): Credentials => ({
  ssid: ssid.slice(0, MAX_SSID),
  password: password.slice(0, MAX_PASSWORD),
});

export const createStation = (clock: Clock, air: Air): Station => {
  let joinTimer: unknown;
  let joins = 0;
  let scanning: { timer: unknown; done(found: WifiNetwork[]): void } | undefined;

  const leave = (msg: Reason): void => {
    if (joins > 1 && air.getsStuck()) return void (station.isCutOff = true);
    const mac = msg === "NO_AP_FOUND" ? "00:00:00:00:00:00" : ROUTER.mac;
    const abandoned = msg === "ASSOC_LEAVE" ? station.joined!.ssid : undefined;
    Object.assign(station, { joined: undefined, status: msg });
    air.onLeft({ ssid: station.config.ssid, mac, reason: REASONS[msg], msg }, abandoned);
  };

  const endScan = (found: WifiNetwork[]): void => {
    const ended = scanning;
    scanning = undefined;
    if (ended?.timer) clock.clearTimeout(ended.timer);
    ended?.done(found);
  };

  /** A join that is still looking for its network ends without a word, and a scan ends with nothing. */
  const interrupt = (): void => {
    if (joinTimer) clock.clearTimeout(joinTimer);
    joinTimer = undefined;
    endScan([]);
  };

  const endJoin = (): void => {
    const fault = air.faultOf(station.config);
    joinTimer = undefined;
    if (fault) return leave(fault);
    station.joined = station.config;
    joins++;
    air.onJoined();
  };

  const station: Station = {
    config: { ssid: "", password: "" },
    status: "Unknown reason",
    get isAssociated() {
      return !!station.joined;
    },
    // The radio is on from the boot, and stays on.
    isRadioOn: true,
    start() {},
    stopIfIdle() {},
    connect(ssid, password) {
      station.config = credentialsOf(ssid, password);
      if (station.joined) return;
      interrupt();
      joinTimer = clock.setTimeout(endJoin, JOIN_TIME);
    },
    disconnect() {
      interrupt();
      if (station.joined) leave("ASSOC_LEAVE");
    },
    scan(done) {
      // During a join it never starts, and never ends.
      if (joinTimer) return;
      const timer = clock.setTimeout(() => {
        scanning!.timer = undefined;
        endScan(air.networks());
      }, SCAN_TIME);
      scanning = { timer, done };
    },
    checkLink() {
      if (station.joined && air.faultOf(station.joined)) leave("BEACON_TIMEOUT");
    },
  };
  return station;
};
