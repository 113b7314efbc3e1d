// When the application's calls to Wi-Fi are made. A check that must not be put off again insists on the radio.
//
//   Event                 DIRECT     HELD                               CATCHING_UP
//   the application calls made       waits                              waits
//   the agent insists     -> HELD    stays                              -> HELD
//   the agent lets go     stays      -> CATCHING_UP, or -> DIRECT       stays
//                                    if no call has waited
//   the radio is free     stays      stays                              the next call is made; with none left -> DIRECT
//
// Calls that have waited are made one at a time, since the firmware spoils a scan that meets a join. Of several to one
// function only the last is kept, so that they take a fixed amount of memory.
import { callSoon, isJoiningByItself, isReconnecting, joinedNetwork, log } from "#system";
import type { WifiCall } from "../../../../hal/hal.js";
import { uptime } from "../../beat.js";
import { presentPhase, stay, WAITING } from "../phases.js";

/** For how many seconds a join or a scan has the radio, if the firmware never says that it is over. */
const CALL_PATIENCE = 20;

const DIRECT = 0;
const HELD = 1;
const CATCHING_UP = 2;
type State = typeof DIRECT | typeof HELD | typeof CATCHING_UP;

interface Calls {
  state: State;
  /** In their order. Unset if no call has waited since the state was DIRECT. */
  waiting?: Partial<Record<WifiCall, () => void>>;
  /** The uptime until which a join that is not the agent's has the radio. Unset while the firmware may begin one unseen. */
  joinsUntil?: number;
  /** The same for a scan. */
  scansUntil?: number;
}

const calls: Calls = { state: DIRECT };

export const isOthersJoin = (): boolean => {
  if (calls.joinsUntil === undefined && !joinedNetwork())
    calls.joinsUntil = isJoiningByItself() ? uptime() + CALL_PATIENCE : 0;
  return uptime() < (calls.joinsUntil || 0);
};

/** Whether a join or a scan is under way that a join of the agent's would spoil. */
export const isBusy = (): boolean => isOthersJoin() || uptime() < (calls.scansUntil || 0);

const makeNext = (name: WifiCall): void => {
  const call = calls.waiting![name]!;
  delete calls.waiting![name];
  try {
    call();
  } catch (error) {
    // The `try` that the application may have had around it is long over.
    log(`Wifi.${name} threw ${error}`);
  }
};

const catchUp = (): void => {
  while (calls.state === CATCHING_UP && !isBusy()) {
    const name = Object.keys(calls.waiting!)[0] as WifiCall | undefined;
    if (name) makeNext(name);
    else {
      calls.state = DIRECT;
      delete calls.waiting;
    }
  }
};

export const insistOnRadio = (isWanted: boolean): void => {
  calls.state = isWanted ? HELD : calls.waiting ? CATCHING_UP : DIRECT;
  if (calls.state === CATCHING_UP) callSoon(catchUp);
};

export const isInsisting = (): boolean => calls.state === HELD;

/** Whether a new call would overtake one that has waited. */
export const hasWaitingCalls = (): boolean => !!calls.waiting;

/** Makes the call now or later. One that met the firmware's own reconnecting could leave its Wi-Fi stuck. */
export const submitCall = (name: WifiCall, call: () => void): void => {
  if (calls.state === DIRECT && !isReconnecting()) return call();
  calls.waiting = calls.waiting || {};
  delete calls.waiting[name];
  calls.waiting[name] = call;
  insistOnRadio(isInsisting());
};

const passRadioOn = (): void => {
  insistOnRadio(isInsisting());
  if (presentPhase() === WAITING) stay(0);
};

export const noteJoinBegun = (): void => {
  calls.joinsUntil = uptime() + CALL_PATIENCE;
};

/** Whoever's it was. */
export const noteJoinOver = (isJoined: boolean): void => {
  if (calls.joinsUntil) passRadioOn();
  if (isJoined) delete calls.joinsUntil;
  else calls.joinsUntil = 0;
};

export const noteScanBegun = (): void => {
  calls.scansUntil = uptime() + CALL_PATIENCE;
};

export const noteScanOver = (): void => {
  delete calls.scansUntil;
  passRadioOn();
};
