// Begins joins and scans in a way that works on both kinds of ESP32 firmware.
//
// Up to 2v29, `connect` always begins a join. In Espruino's source after that, a join begins only when the station starts,
// for whatever reason, and to the network that was named last. The station stops at the end of a link, a failed join, a
// scan or an access point, unless an access point is still up. So there, a `connect` does nothing after a join that was
// given up, or beside an access point. The two kinds are told apart by what they do, since that may change before 2v30.
import { closeDefaultAccessPoint, hasAccessPoint, pauseAccessPoint } from "./access-point.js";
import { callWifi, hasMode, joinedNetwork, wifi } from "./wifi.js";

/** Nobody has been seen to start it. */
const UNUSED = 0;
/** The firmware has told of the last join's outcome. */
const ANSWERED = 1;
const UNANSWERED = 2;
/** The same, and the station had been stopped for that join. */
const RESTARTED = 3;

let state: typeof UNUSED | typeof ANSWERED | typeof UNANSWERED | typeof RESTARTED = UNUSED;
/** It may be only a suspicion, which the next join settles. */
let isNewKind = false;

/** Only the new kind names no mode at boot, or during a join. */
const hidesMode = (): boolean => hasMode(/NULL/);

const isAssociated = (): boolean => callWifi("getStatus").station === "connected";

export const joinsOnlyAtStart = (): boolean => isNewKind;

/** Call it ahead of the first join, with which the new kind would start its open access point. */
export const examineStation = (): void => {
  isNewKind = hidesMode();
  if (isNewKind) wifi().stopAP();
};

/** Only the end of an access point does that. Returns what starts the application's again. */
const stopStation = (): (() => void) | undefined => {
  closeDefaultAccessPoint();
  if (hasAccessPoint()) return pauseAccessPoint();
  const password = "secret" + Math.random();
  wifi().startAP("TFTP", { password });
  wifi().stopAP();
};

export const startJoin = (args: unknown[]): void => {
  const mustStop = isNewKind && (state > ANSWERED || (state === ANSWERED && hasAccessPoint())) && !isAssociated();
  const resumeAccessPoint = mustStop && stopStation();
  state = mustStop ? RESTARTED : UNANSWERED;
  callWifi("connect", args);
  if (!hasAccessPoint() && !isAssociated()) isNewKind = hidesMode();
  if (resumeAccessPoint) resumeAccessPoint();
};

/** `mayBeInJoin` holds for a while after a join whose end nobody has listened for. */
export const startScan = (mayBeInJoin: boolean, callback: (found: unknown) => void): void => {
  // With no name to join, the station starts for the scan alone.
  if (isNewKind && (!mayBeInJoin || state === ANSWERED) && !isAssociated()) callWifi("connect", [""]);
  callWifi("scan", [callback]);
  state = state || ANSWERED;
};

export const noteStationAnswer = (): void => {
  state = ANSWERED;
};

/** A join has had its time, and no event has ended it. Says whether only a reset may help. */
export const noteStationSilence = (): boolean => {
  if (state <= ANSWERED) return false;
  const wasKnown = isNewKind;
  // The station may have stopped only after the `connect`, and then the next needs no stop.
  if (wasKnown && state === RESTARTED) state = UNUSED;
  isNewKind = wasKnown || !isAssociated();
  return wasKnown;
};

/** The new kind tries twice to get a lost link back, and meanwhile shows one that has no address. */
export const isReconnecting = (): boolean => isNewKind && isAssociated() && !joinedNetwork();

/** Ask it on a board without a link. A station that runs though it is unused is joining the saved network. */
export const isJoiningByItself = (): boolean =>
  state === UNUSED ? hasMode(/sta/i) || (isNewKind && !!require("Storage").read(".wificfg")) : isReconnecting();
