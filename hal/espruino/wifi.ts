// Espruino's `Wifi`, in the pieces from which agent/radio.ts shares it with the application.
import type { WifiCall, WifiEvent, WifiNetwork } from "../hal.js";

type Call = (...args: never[]) => void;
type Listener = (event: WifiEvent) => void;
type EventName = "associated" | "connected" | "disconnected";

const NO_ADDRESS = "0.0.0.0";

/** The firmware's own functions, once they have been replaced. */
let originals: Partial<Record<WifiCall, Call>>;
/** The agent's listener, while it has one. */
let firstListener: Listener | undefined;

const eventNames = (): EventName[] => ["associated", "connected", "disconnected"];

const wifi = (): EspruinoModules["Wifi"] => require("Wifi");

export const hasWifi = (): boolean => process.env.MODULES.includes("Wifi");

/** Has the application call these in place of the firmware's. Says whether this is the first time. */
export const takeWifiCalls = (calls: Record<WifiCall, Call>): boolean => {
  if (originals) return false;
  const own = wifi() as Record<WifiCall, Call>;
  originals = {};
  // Not `Object.assign`: a built-in module is a function, which that refuses.
  for (const name of Object.keys(calls) as WifiCall[]) {
    originals[name] = own[name];
    own[name] = calls[name];
  }
  return true;
};

/** Calls the firmware's own function. */
export const callWifi = (name: WifiCall, args: ArrayLike<unknown>): void =>
  originals[name]!.apply(wifi(), args as never[]);

/** The application's. */
const listenersOf = (name: EventName): unknown[] =>
  (wifi()[`#on${name}`] || []).filter((listener) => listener !== firstListener);

/**
 * Puts `listener` ahead of the application's, so that it can hide an event from them, in place of any earlier one.
 * It makes new lists, since `removeListener` would also change the list of an event that is on its way.
 */
export const hearWifiFirst = (listener?: Listener): void => {
  const emitter = wifi();
  for (const name of eventNames()) {
    const listeners = ([] as unknown[]).concat(listener || [], listenersOf(name));
    emitter[`#on${name}`] = listeners;
    if (!listeners.length) delete emitter[`#on${name}`];
  }
  firstListener = listener;
};

export const isHearingWifi = (): boolean => !!firstListener;

/**
 * Lets the application hear the present event, or not. The firmware never frees an event, so one that nobody else will
 * read is emptied. That loses one variable block for good, and not twelve.
 */
export const passEvent = (event: WifiEvent, isHidden: boolean): void => {
  if (isHidden) E.stopEventPropagation();
  else if (eventNames().some((name) => listenersOf(name).length)) return;
  for (const key of Object.keys(event)) delete event[key as keyof WifiEvent];
};

/** Calls a function, or a list of them, in an event of its own. Unlike a timer, that cannot be cleared. */
export const callSoon = (listeners: unknown, argument?: unknown): void => {
  const emitter: object = { "#onsoon": listeners };
  (emitter as { emit(name: string, argument: unknown): void }).emit("soon", argument);
};

/** Those who listen for a link to come up. */
export const linkListeners = (): unknown[] => listenersOf("associated").concat(listenersOf("connected"));

/** Tells of the present link as the firmware does of a new one, to all but those who have `heard`. */
export const announceLink = (callback: unknown, heard: unknown[]): void => {
  const status = wifi().getStatus();
  const address = wifi().getIP();
  const isNew = (listener: unknown): boolean => !heard.includes(listener);
  callSoon(listenersOf("associated").filter(isNew), {
    ssid: status.ssid,
    mac: status.bssid,
    channel: "" + status.channel,
  });
  if (callback) callSoon(callback, null);
  callSoon(listenersOf("connected").filter(isNew), { ip: address.ip, netmask: address.netmask, gw: address.gw });
};

/** The network that the board is on, if any. */
export const joinedNetwork = (): WifiNetwork | undefined => {
  if (hasWifi() && wifi().getStatus().station === "connected" && wifi().getIP().ip !== NO_ADDRESS)
    return wifi().getDetails();
};

export const gatewayAddress = (): string | undefined => {
  const address = wifi().getIP().gw;
  if (address !== NO_ADDRESS) return address;
};

const hasMode = (mode: RegExp): boolean => hasWifi() && mode.test(wifi().getStatus().mode);

/** Whether anyone has begun a join or a scan since the chip was reset. Espruino does, for saved settings. */
export const hasStation = (): boolean => hasMode(/sta/i);

/** Stops the open access point that the firmware starts by itself, and no other. */
export const closeDefaultAccessPoint = (): void => {
  if (!hasMode(/ap/i)) return;
  const details = wifi().getAPDetails();
  const ownName = "ESP_" + wifi().getAPIP().mac.substr(-8).split(":").join("").toUpperCase();
  if (details.authMode === "open" && details.ssid === ownName) wifi().stopAP();
};

/** Stops the application's access point, if it has one, and returns what starts it again. */
export const pauseAccessPoint = (): (() => void) | undefined => {
  if (!hasMode(/ap/i)) return;
  const paused = wifi().getAPDetails();
  wifi().stopAP();
  return () => wifi().startAP(paused.ssid, { authMode: paused.authMode, password: paused.password || undefined });
};
