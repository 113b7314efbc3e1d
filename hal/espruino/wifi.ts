// Espruino's `Wifi`, in the pieces from which agent/radio/ shares it with the application.
import type { WifiCall, WifiEvent, WifiNetwork, WifiQuestion } from "../hal.js";

type Wifi = EspruinoModules["Wifi"];
type Name = WifiCall | WifiQuestion;
type Call = (...args: never[]) => unknown;
type Listener = (event: WifiEvent) => void;
type EventName = "associated" | "connected" | "disconnected";

const NO_ADDRESS = "0.0.0.0";

/** The firmware's own functions, once they have been replaced. */
const originals: Partial<Record<Name, Call>> = {};
/** The agent's listener, while it has one. */
let firstListener: Listener | undefined;

const eventNames = (): EventName[] => ["associated", "connected", "disconnected"];

export const wifi = (): Wifi => require("Wifi");

export const hasWifi = (): boolean => process.env.MODULES.includes("Wifi");

/** Has the application call `hook` in place of the firmware's function, unless that is replaced already. Says if it was not. */
export const takeWifiCall = (name: Name, hook: Call): boolean => {
  if (originals[name]) return false;
  originals[name] = wifi()[name];
  (wifi() as Record<Name, Call>)[name] = hook;
  return true;
};

/** Calls the firmware's own function. */
export const callWifi = <Called extends Name>(name: Called, args?: ArrayLike<unknown>): ReturnType<Wifi[Called]> =>
  ((originals[name] || wifi()[name]) as Call).apply(wifi(), args as never[]) as ReturnType<Wifi[Called]>;

/** Whether the firmware would take these arguments. */
export const isValidCall = (name: WifiCall, args: ArrayLike<unknown>): boolean => {
  const callback = args[name === "connect" ? 2 : 0];
  if (typeof callback !== "function" && (callback !== undefined || name === "scan")) return false;
  if (name !== "connect") return true;
  const options = (args[1] === undefined ? {} : args[1]) as Partial<WifiNetwork> | null;
  const isObject = !!options && typeof options === "object" && !Array.isArray(options);
  return typeof args[0] === "string" && isObject && ["undefined", "string"].includes(typeof options.password);
};

/** Makes the answer to a `WifiQuestion` what it is on a board that has lost its link for that `cause`. */
export const removeLink = (answer: Record<string, unknown>, cause: string): void => {
  for (const key of Object.keys(answer)) {
    if (["ip", "netmask", "gw"].includes(key)) answer[key] = NO_ADDRESS;
    else if (key.startsWith("stat")) answer[key] = cause;
    else if (!["mac", "mode", "powersave"].includes(key)) delete answer[key];
  }
};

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
  const status = callWifi("getStatus");
  const address = callWifi("getIP");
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
  if (hasWifi() && callWifi("getStatus").station === "connected" && callWifi("getIP").ip !== NO_ADDRESS)
    return callWifi("getDetails");
};

export const gatewayAddress = (): string | undefined => {
  const address = callWifi("getIP").gw;
  if (address !== NO_ADDRESS) return address;
};

export const hasMode = (mode: RegExp): boolean => hasWifi() && mode.test(callWifi("getStatus").mode);
