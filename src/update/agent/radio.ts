// Who has the radio. All that the application or the agent asks of Wi-Fi passes through here.
//
//   The application...                 The agent...
//   has not called connect             joins and rejoins. The application hears of each link, and of its loss.
//   calls connect, disconnect or scan  gives up its own join. A link to the network that is asked for is handed over.
//   has chosen a network               rejoins that one first. The application hears and sees nothing of any other.
//   has disconnected from it           joins only for a check, and leaves again
//
// A check that must not be put off again insists on the radio. The application's calls then wait until it is over.
//
// All this is needed because the firmware has room for one user. It keeps one callback for `connect`, never answers a
// `connect` on a board that has joined, ends a scan at a join, and never ends one that began in a join.
import { announceLink, callSoon, callWifi, hasStation, hasWifi, hearWifiFirst } from "#system";
import {
  isHearingWifi,
  joinedNetwork,
  linkListeners,
  passEvent,
  pauseAccessPoint,
  removeLink,
  takeWifiCall,
} from "#system";
import type { WifiCall, WifiEvent, WifiNetwork, WifiQuestion } from "../../../hal/hal.js";
import { uptime } from "../beat.js";
import { networkId } from "./settings.js";
import { presentPhase, stay, WAITING } from "./phases.js";

// In seconds.
/** How long a join or a scan of the application's has the radio, if the firmware never says that it is over. */
const CALL_PATIENCE = 20;
/** How long a new address, or an answer from the gateway, shows that the link is alive. */
const SIGN_OF_LIFE = 120;
/** How long the agent stays on another network before it tries the chosen one again. */
const RETURN_PAUSE = 300;

/** A network that is there may still turn a first try away. */
const MAX_TRIES = 3;

/** The network that the application has asked for last. */
interface Choice extends WifiNetwork {
  /** What it gave to `connect`, until that has been called. */
  callback?: unknown;
  hasWorked?: boolean;
  /** It has called `disconnect` since. */
  isOff?: boolean;
  /** The uptime until which it is not worth leaving another network for. */
  goneUntil?: number;
}

/** A join of the agent's. */
interface Join {
  network: WifiNetwork;
  done(cause?: string): void;
  tries: number;
  resumeAccessPoint?(): void;
}

let choice: Choice | undefined;
let joining: Join | undefined;
/** Set while the link, or the join, is the agent's doing: those of the application's listeners that have heard of it. */
let heard: unknown[] | undefined;
/** That link is not one that the application has asked for. */
let isHidden = false;
/** The next event, if it tells of a network that was left, is not for the application. */
let isLeaveHidden = false;
/** Why there is no link, if the application has heard that. It has to hear it once, whatever the agent has begun meanwhile. */
let knownLoss: string | undefined;
/** The uptimes until which calls of the application's are under way. The first is unset until anyone has asked. */
let connectsUntil: number | undefined;
let scansUntil = 0;
/** The application has taken away a link or a join that the agent may have been using. */
let wasTaken = false;
let isInsisting = false;
/** The application's latest call of each kind, in order, while those have to wait. */
let waiting: Partial<Record<WifiCall, () => void>> | undefined;
let aliveUntil = 0;
/** On the present link. */
let hasGatewayAnswered = false;

const wakeAgent = (): void => {
  if (presentPhase() === WAITING) stay(0);
};

/** Ahead of each change to the link. Listening costs 24 variable blocks, so it ends once a link is up for the application. */
const listen = (): void => {
  if (!isHearingWifi()) knownLoss = joinedNetwork() ? undefined : callWifi("getStatus").station;
  hearWifiFirst(onEvent);
};

const leave = (isQuiet: boolean): void => {
  listen();
  isLeaveHidden = isLeaveHidden || isQuiet;
  isHidden = false;
  heard = undefined;
  callWifi("disconnect", []);
};

const onQuestion = (name: WifiQuestion, callback: unknown): unknown => {
  // The callback gets this same object.
  const answer = callWifi(name, [callback]);
  // The firmware shows a link that was left until it has told of that.
  if (isHidden || isLeaveHidden) removeLink(answer, knownLoss || "ASSOC_LEAVE");
  return answer;
};

// The agent's joins.

const tryJoin = (): void => {
  const network = joining!.network;
  joining!.tries++;
  callWifi("connect", [
    network.ssid,
    { password: network.password || "" },
    choice && !isHidden ? choice.callback : undefined,
  ]);
};

/** Call it whenever a join is over. */
export const endJoin = (cause?: string): void => {
  const ended = joining;
  joining = undefined;
  if (ended && ended.resumeAccessPoint) ended.resumeAccessPoint();
  if (ended) ended.done(cause);
};

/** Leaves any network, and joins `network`. `done` gets the reason for a failure, and may be called only by `endJoin`. */
export const join = (network: WifiNetwork, done: Join["done"]): void => {
  leave(isHidden);
  isHidden = !!choice && (choice.isOff || networkId(network) !== networkId(choice));
  // Only now, since the hooks take memory.
  if (isHidden)
    for (const name of ["getStatus", "getDetails", "getIP"] as const)
      takeWifiCall(name, onQuestion.bind(undefined, name));
  heard = [];
  joining = { network, done, tries: 0 };
  tryJoin();
};

// The firmware's events.

const onLinkUp = (): void => {
  aliveUntil = uptime() + SIGN_OF_LIFE;
  hasGatewayAnswered = false;
  if (isHidden) return;
  hearWifiFirst();
  // A join that nobody was seen to begin is Espruino's own, to the saved network.
  if (heard) heard = linkListeners();
  else choice = choice || joinedNetwork();
  if (choice) Object.assign(choice, { callback: undefined, hasWorked: true, goneUntil: 0 });
};

/** Says whether the agent tries again. */
const onLinkDown = (cause: string): boolean => {
  if (joining && joining.tries < MAX_TRIES && !/no_ap/i.test(cause)) {
    // Beside its own access point, the emulated ESP32 fails like this on a network that it has just left. A real one may not.
    if (isInsisting && /auth_exp/i.test(cause))
      joining.resumeAccessPoint = joining.resumeAccessPoint || pauseAccessPoint();
    tryJoin();
    return true;
  }
  if (choice && !isHidden) choice.goneUntil = uptime() + RETURN_PAUSE;
  isHidden = false;
  heard = undefined;
  return false;
};

/** An application that knows the link to be down hears of no further failure, if that is the agent's. */
const isLossHidden = (): boolean => !!knownLoss && (isHidden || !!joining);

/** Why the link is down, if that is what the event tells. For one that says nothing, the firmware's status has to do. */
const causeIn = (event: WifiEvent): string | undefined => {
  if (Object.keys(event).length) return event.msg || event.reason;
  const station = callWifi("getStatus").station;
  if (station !== "connected") return station;
};

const onEvent = (given: WifiEvent | undefined): void => {
  // The firmware makes it in another task, and has nothing to give if the interpreter is collecting garbage just then.
  const event = given || {};
  const cause = causeIn(event);
  const isBeforeAddress = !!event.ssid;
  // An event that says nothing, when one of leaving is due, is that one.
  const isLeave = cause ? /leave/i.test(cause) : isLeaveHidden && !isBeforeAddress;
  const isEventHidden = isLeave ? isLeaveHidden : cause ? isLossHidden() : isHidden;
  passEvent(event, isEventHidden);
  if (cause) knownLoss = (isEventHidden && knownLoss) || cause;
  isLeaveHidden = false;

  // What follows is for the event that ends a join, one way or the other.
  if (cause) {
    if (isLeave || onLinkDown(cause)) return;
  } else {
    // The callback comes before its event, and may have left the network again.
    if (isBeforeAddress || !joinedNetwork()) return;
    onLinkUp();
  }
  if (connectsUntil) wakeAgent();
  connectsUntil = 0;
  endJoin(cause);
};

// The application's calls.

/** A station that runs before anyone here has started it is joining: Espruino has restored a saved network. */
const allowForUnseenJoin = (): void => {
  if (connectsUntil === undefined) connectsUntil = hasStation() && !joinedNetwork() ? uptime() + CALL_PATIENCE : 0;
};

const giveWay = (): void => {
  wasTaken = true;
  endJoin();
};

const connect = (wanted: Choice, args: ArrayLike<unknown>): void => {
  // On a link of the application's own the firmware does nothing, here as alone.
  const isIdle = !heard && joinedNetwork();
  if (heard) leave(true);
  if (!isIdle) giveWay();
  listen();
  callWifi("connect", args);
  choice = wanted;
  wanted.hasWorked = !!isIdle;
  connectsUntil = isIdle ? 0 : uptime() + CALL_PATIENCE;
};

const handOver = (wanted: Choice): void => {
  announceLink(wanted.callback, heard!);
  hearWifiFirst();
  choice = Object.assign(wanted, { callback: undefined, hasWorked: true });
  isHidden = false;
  heard = undefined;
};

const disconnect = (args: ArrayLike<unknown>): void => {
  if (joining || isHidden) leave(true);
  giveWay();
  heard = undefined;
  connectsUntil = 0;
  if (choice) choice.isOff = true;
  callWifi("disconnect", args);
};

const scan = (callback: unknown): void => {
  if (typeof callback !== "function") return callWifi("scan", [callback]);
  if (joining) {
    leave(true);
    giveWay();
  }
  // A scan starts the station too, and must not pass for such a join.
  allowForUnseenJoin();
  callWifi("scan", [
    (found: unknown) => {
      scansUntil = 0;
      wakeAgent();
      callback(found);
    },
  ]);
  scansUntil = uptime() + CALL_PATIENCE;
};

const onCall = (name: WifiCall, args: ArrayLike<unknown>): void => {
  const wanted =
    name === "connect" &&
    ({ ssid: args[0], password: args[1] && (args[1] as WifiNetwork).password, callback: args[2] } as Choice);
  if (wanted && heard && !joining && !waiting && networkId(wanted) === networkId(joinedNetwork())) {
    handOver(wanted);
  } else if (isInsisting) {
    waiting = waiting || {};
    delete waiting[name];
    waiting[name] = () => onCall(name, args);
  } else if (wanted) connect(wanted, args);
  else if (name === "disconnect") disconnect(args);
  else scan(args[0]);
};

/** From now on the application's calls come here. It has to be ahead of the first of them. */
export const shareRadio = (): void => {
  if (!hasWifi() || !takeWifiCall("connect", onConnect)) return;
  takeWifiCall("disconnect", onDisconnect);
  takeWifiCall("scan", onScan);
  // A link can outlast `load()`. Nothing that runs now has asked for it.
  if (joinedNetwork()) heard = [];
  else hearWifiFirst(onEvent);
};

/* eslint-disable prefer-rest-params -- these stay in memory, where each parameter would take a block, and a closure eight */
function onConnect(): void {
  onCall("connect", arguments);
}

function onDisconnect(): void {
  onCall("disconnect", arguments);
}

function onScan(): void {
  onCall("scan", arguments);
}
/* eslint-enable prefer-rest-params */

// What the agent asks.

export const chosenNetwork = (): WifiNetwork | undefined => choice;

export const isRadioOff = (): boolean => !!choice && !!choice.isOff;

/** Whether a join or a scan of the application's is under way, which a join of the agent's would spoil. */
export const isBusy = (): boolean => {
  allowForUnseenJoin();
  return uptime() < Math.max(connectsUntil!, scansUntil);
};

/** Whether the agent may keep the board on `network` between checks. A spare stands in only for a choice that has worked. */
export const mayStayOn = (network: WifiNetwork): boolean =>
  !choice || (!choice.isOff && (choice.hasWorked || choice.ssid === network.ssid));

/** Between checks: leaves a link that the agent has only borrowed, or that stands in the way of the chosen network. */
export const returnRadio = (): void => {
  const joined = isHidden && !isBusy() && joinedNetwork();
  if (joined && (!mayStayOn(joined) || (joined.ssid !== choice!.ssid && uptime() >= choice!.goneUntil!))) leave(true);
};

/** Whether the application has taken the radio since the last call. */
export const hasLostRadio = (): boolean => {
  const answer = wasTaken;
  wasTaken = false;
  return answer;
};

/** Once it is no longer wanted, the calls that have waited are made. */
export const insistOnRadio = (isWanted: boolean): void => {
  isInsisting = isWanted;
  if (isWanted || !waiting) return;
  callSoon(Object.values(waiting));
  waiting = undefined;
};

export const isLinkAlive = (): boolean => uptime() < aliveUntil;

/** Some gateways answer no probe, and the silence of those says nothing about the link. */
export const doesGatewayAnswer = (): boolean => hasGatewayAnswered;

export const noteGatewayAnswer = (): void => {
  hasGatewayAnswered = true;
  aliveUntil = uptime() + SIGN_OF_LIFE;
};
