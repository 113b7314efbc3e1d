// What the application hears and sees of the link: nothing of a hidden one, and of a loss only once.
import { callWifi, hearWifiFirst, isHearingWifi, joinedNetwork, passEvent, removeLink, takeWifiCall } from "#system";
import type { WifiEvent, WifiQuestion } from "../../../../hal/hal.js";
import { isLinkHidden } from "./link.js";

interface View {
  /** Why there is no link, if the application has heard that. It has to hear it once, whatever the agent has begun meanwhile. */
  knownLoss?: string;
  /** The next event, if it tells of a network that was left, is not for the application. */
  isLeaveHidden?: boolean;
}

const view: View = {};

/** Ahead of each change to the link. Listening costs 24 variable blocks, so it ends once a link is up for the application. */
export const listenFirst = (listener: (event: WifiEvent) => void): void => {
  if (!isHearingWifi() && joinedNetwork()) delete view.knownLoss;
  else if (!isHearingWifi()) view.knownLoss = callWifi("getStatus").station;
  hearWifiFirst(listener);
};

export const hideNextLeave = (): void => {
  view.isLeaveHidden = true;
};

const onQuestion = (name: WifiQuestion, callback: unknown): unknown => {
  // The callback gets this same object.
  const answer = callWifi(name, [callback]);
  // The firmware shows a link that was left until it has told of that.
  if (isLinkHidden() || view.isLeaveHidden) removeLink(answer, view.knownLoss || "ASSOC_LEAVE");
  return answer;
};

/** Call it only for a link that is to be hidden, since the hooks take memory. */
export const takeQuestions = (): void => {
  for (const name of ["getStatus", "getDetails", "getIP"] as const)
    takeWifiCall(name, onQuestion.bind(undefined, name));
};

/** Why the link is down, if that is what the event tells. For one that says nothing, the firmware's status has to do. */
export const causeIn = (event: WifiEvent): string | undefined => {
  if (Object.keys(event).length) return event.msg || event.reason;
  const station = callWifi("getStatus").station;
  if (station !== "connected") return station;
};

/** Lets the application hear the event, or not. Says whether that is one which ends a join, one way or the other. */
export const screenEvent = (event: WifiEvent, cause: string | undefined, isAgentJoining: boolean): boolean => {
  const isBeforeAddress = !cause && !!event.ssid;
  // An event that says nothing, when one of leaving is due, is that one.
  const isLeave = cause ? /leave/i.test(cause) : !!view.isLeaveHidden && !isBeforeAddress;
  // An application that knows the link to be down hears of no further failure, if that is the agent's.
  const isLossHidden = !!view.knownLoss && (isLinkHidden() || isAgentJoining);
  const isHidden = isLeave ? !!view.isLeaveHidden : cause ? isLossHidden : isLinkHidden();
  passEvent(event, isHidden);
  if (cause) view.knownLoss = (isHidden && view.knownLoss) || cause;
  delete view.isLeaveHidden;
  // The callback comes before its event, and may have left the network again.
  return cause ? !isLeave : !isBeforeAddress && !!joinedNetwork();
};
