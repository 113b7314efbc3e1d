// Shares the radio. All that the application or the agent asks of Wi-Fi passes through here, and so do the firmware's events.
//
// The firmware has room for one user. It keeps one callback for `connect`, never answers a `connect` on a board that has
// joined, ends a scan at a join, and never ends one that began in a join. So three machines keep order: link.ts knows
// whose the link is, calls.ts when a call is made, and life.ts whether the link is alive. This file tells them what happens.
import { announceLink, callWifi, examineStation, hasWifi, hearWifiFirst, isValidCall, joinedNetwork } from "#system";
import { noteStationAnswer, startJoin, startScan, takeWifiCall } from "#system";
import type { WifiCall, WifiEvent, WifiNetwork } from "../../../../hal/hal.js";
import { networkId } from "../settings.js";
import { hasWaitingCalls, isBusy, isOthersJoin, noteJoinBegun, noteJoinOver } from "./calls.js";
import { noteScanBegun, noteScanOver, submitCall } from "./calls.js";
import { beginJoin, callbackOf, endJoin, isJoining, type OnJoinEnd, retryJoin } from "./joins.js";
import { noteSignOfLife } from "./life.js";
import { type Choice, choose, chosenNetwork, endLink, heardOfLink, isAgentsLink, isLinkHidden } from "./link.js";
import { mayStayOn, noteJoined, noteTaken, takeLink, turnOff } from "./link.js";
import { forgetTries, LONGEST_REST, secondsSinceTry } from "./rests.js";
import { causeIn, hideNextLeave, listenFirst, screenEvent, takeQuestions } from "./view.js";

// The firmware's events.

/** The application has a link, and so the agent has nothing to listen for. */
const onShown = (): void => {
  hearWifiFirst();
  noteJoined();
  forgetTries();
};

const onLinkUp = (): void => {
  noteSignOfLife(false);
  if (isLinkHidden()) forgetTries(joinedNetwork());
  else onShown();
};

const onEvent = (given: WifiEvent | undefined): void => {
  // The firmware makes it in another task, and has nothing to give if the interpreter is collecting garbage just then.
  const event = given || {};
  const cause = causeIn(event);
  const endsJoin = screenEvent(event, cause, isJoining());
  if (endsJoin || !cause) noteStationAnswer();
  if (!endsJoin || (cause && retryJoin(cause))) return;
  if (cause) endLink();
  else onLinkUp();
  noteJoinOver(!cause);
  endJoin(cause);
};

// The agent's calls.

const leave = (isQuiet: boolean): void => {
  listenFirst(onEvent);
  if (isQuiet) hideNextLeave();
  endLink();
  callWifi("disconnect", []);
};

/** Leaves any network, and joins `network`. `done` gets the reason for a failure, and may be called only by `endJoin`. */
export const join = (network: WifiNetwork, done: OnJoinEnd): void => {
  leave(isLinkHidden());
  takeLink(network);
  if (isLinkHidden()) takeQuestions();
  beginJoin(network, done);
};

/** Between checks: leaves a link that the agent has only borrowed, or that stands in the way of the chosen network. */
export const returnRadio = (): void => {
  const joined = isLinkHidden() && !isBusy() && joinedNetwork();
  const choice = chosenNetwork()!;
  if (joined && (!mayStayOn(joined) || (joined.ssid !== choice.ssid && secondsSinceTry(choice) >= LONGEST_REST)))
    leave(true);
};

// The application's calls.

const giveWay = (): void => {
  noteTaken();
  endJoin();
};

const isOnOwnLink = (): boolean => !isAgentsLink() && !!joinedNetwork();

/** A link that has come up while the call was waiting must not stand in its way. */
const connect = (wanted: Choice, options: unknown, wasOnOwnLink: boolean): void => {
  const staysOnLink = wasOnOwnLink && isOnOwnLink();
  if (!staysOnLink) {
    if (isAgentsLink() || joinedNetwork()) leave(true);
    giveWay();
  }
  listenFirst(onEvent);
  choose(wanted);
  startJoin([wanted.ssid, options, callbackOf(wanted)]);
  // On a link of the application's, firmware up to 2v29 does nothing, here as alone.
  wanted.hasWorked = staysOnLink && !!joinedNetwork();
  if (wanted.hasWorked) return;
  noteTaken();
  noteJoinBegun();
};

const disconnect = (callback: unknown): void => {
  if (isJoining() || isLinkHidden()) leave(true);
  giveWay();
  turnOff();
  noteJoinOver(false);
  callWifi("disconnect", [callback]);
};

const scan = (callback: (found: unknown) => void): void => {
  if (isJoining()) {
    leave(true);
    giveWay();
  }
  startScan(isOthersJoin(), (found) => {
    noteScanOver();
    callback(found);
  });
  noteScanBegun();
};

const choiceIn = (args: ArrayLike<unknown>): Choice =>
  ({ ssid: args[0], password: args[1] && (args[1] as WifiNetwork).password, callback: args[2] }) as Choice;

/** Gives the application the agent's link, if that is the one which it asks for. Says whether it did. */
const handOver = (wanted: Choice): boolean => {
  if (!isAgentsLink() || isJoining() || networkId(wanted) !== networkId(joinedNetwork())) return false;
  announceLink(wanted.callback, heardOfLink());
  choose(wanted);
  onShown();
  return true;
};

const makeCall = (name: WifiCall, args: ArrayLike<unknown>, wasOnOwnLink: boolean): void => {
  if (name === "disconnect") disconnect(args[0]);
  else if (name === "scan") scan(args[0] as () => void);
  else if (!handOver(choiceIn(args))) connect(choiceIn(args), args[1], wasOnOwnLink);
};

const onCall = (name: WifiCall, args: ArrayLike<unknown>): void => {
  // The firmware throws, and it has to do so inside the application's `try`.
  if (!isValidCall(name, args)) return callWifi(name, args);
  // That takes nothing from a check, and so need not wait for one.
  if (name === "connect" && !hasWaitingCalls() && handOver(choiceIn(args))) return;
  const wasOnOwnLink = isOnOwnLink();
  submitCall(name, () => makeCall(name, args, wasOnOwnLink));
};

/** From now on the application's calls come here. It has to be ahead of the first of them. */
export const shareRadio = (): void => {
  if (!hasWifi() || !takeWifiCall("connect", onConnect)) return;
  takeWifiCall("disconnect", onDisconnect);
  takeWifiCall("scan", onScan);
  examineStation();
  // A link can outlast `load()`. Nothing that runs now has asked for it.
  if (joinedNetwork()) takeLink(joinedNetwork()!);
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
