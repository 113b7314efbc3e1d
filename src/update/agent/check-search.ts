// The first steps of a check, which find a server: it joins networks and looks by routes until one shows a package.
// Between checks, the same steps keep the board joined.
import { closeDefaultAccessPoint, gatewayAddress, joinedNetwork, joinsOnlyAtStart, noteStationSilence } from "#system";
import type { Binary } from "../../../hal/hal.js";
import { TFTPC_RETRIES_EXHAUSTED } from "../../constants.js";
import { type Failure, failure } from "../../errors.js";
import { ROOM_FOR_FIRST_LOOK, ROOM_FOR_LOOK } from "../fetch/room.js";
import { demandBlocks } from "../fetch/steps.js";
import { agent, beginCheck, type Check, isLost, waitForCheck } from "./check.js";
import { report } from "./check-end.js";
import { onFound } from "./check-judge.js";
import { closeExchange, repeatExchange, startExchange, startProbe } from "./exchange.js";
import { excuseBoot, isGuarding } from "./guard.js";
import { createLook, isSilence, type Look, takeAnswer } from "./look.js";
import { clearQueue, hasQueued, joinNext, queueIfDown, queueInDoubt } from "./network.js";
import { enter, JOINING, LOOKING, type Outcome, PROBING, stay, WAITING } from "./phases.js";
import { insistOnRadio, isBusy, isOthersJoin } from "./radio/calls.js";
import { endJoin } from "./radio/joins.js";
import { isLinkAlive, noteSignOfLife } from "./radio/life.js";
import { isRadioOff } from "./radio/link.js";
import { returnRadio } from "./radio/share.js";
import { isSameServer } from "./route.js";
import { checkSoon, hasFailed, secondsOverdue, secondsToCheck } from "./schedule.js";
import { BEAT_SECONDS } from "./watchdog.js";

// In seconds.
const JOIN_PATIENCE = 30;
/** How long an overdue check goes on giving way to the application. */
const COURTESY = 30;

export const onWaiting = (check?: Check): unknown => {
  const isDue = !!check || (isGuarding() && secondsToCheck() <= 0);
  const isAskedFor = !!check && !!check.promise;
  const overdue = isDue ? secondsOverdue(agent.plan.settings, isAskedFor) : -Infinity;
  insistOnRadio(overdue > COURTESY);
  if (!isDue) returnRadio();
  if (!isDue && !isGuarding()) return waitForCheck();
  // Espruino restores saved Wi-Fi settings after the boot code, and with them perhaps its access point. On some
  // firmware, the end of that would also end the join.
  if (!joinsOnlyAtStart() || !isOthersJoin()) closeDefaultAccessPoint();
  if (queueIfDown(agent.plan, isDue, isAskedFor) && (!hasQueued() || isBusy() || (isRadioOff() && overdue < 0))) {
    clearQueue();
    // The end of the application's join or scan cuts this short.
    return isDue ? enter(WAITING, Math.min(Math.max(-overdue, 2), BEAT_SECONDS)) : waitForCheck();
  }
  if (isDue && !check) check = beginCheck();
  if (hasQueued()) return joinQueued();
  return check ? lookBy(check, 0) : waitForCheck();
};

/** What the check has found out may have been the application's doing, and is forgotten. */
export const onRadioLost = (check?: Check): void => {
  closeExchange();
  clearQueue();
  if (check) Object.assign(check, { error: undefined, isSearching: false, isProbed: false });
  enter(WAITING, 0);
};

const joinQueued = (): void => {
  if (isBusy()) return onRadioLost(agent.check);
  // An application that hears its link go would call for it again at once, and the check would never get further.
  if (agent.check && joinedNetwork()) insistOnRadio(true);
  joinNext(enter(JOINING, JOIN_PATIENCE));
};

export const onJoining = (check?: Check, outcome?: Outcome): unknown => {
  const cause = outcome ? outcome.error : !joinedNetwork() && "no answer";
  endJoin();
  // Each join begins by leaving. A firmware that then has a link, and has not told of it, is still showing the old one.
  const isStuck = !outcome && (noteStationSilence() || !cause);
  if (check && isStuck) check.isWifiStuck = true;
  if (cause) {
    if (check) check.error = check.error || failure("cannot join Wi-Fi: " + cause, TFTPC_RETRIES_EXHAUSTED);
    excuseBoot();
    if (check) return tryNextNetwork(check);
    return hasQueued() ? joinQueued() : waitForCheck();
  }
  if (!check || !check.isSearching) clearQueue();
  if (check) return lookBy(check, 0);
  if (hasFailed()) checkSoon(agent.plan.settings);
  waitForCheck();
};

/** This network has led nowhere. When none is left, a link in doubt is probed, and then the networks get one round. */
const tryNextNetwork = (check: Check): void => {
  if (!check.isSearching && !hasQueued() && isLost(check)) {
    const gateway = check.doubt && !check.isProbed && joinedNetwork() && !isLinkAlive() && gatewayAddress();
    if (gateway) {
      check.isProbed = true;
      return startProbe(gateway, enter(PROBING, 1));
    }
    check.isSearching = true;
    queueInDoubt(agent.plan, check.doubt, !!check.look);
  }
  if (hasQueued()) joinQueued();
  else report(check);
};

export const onProbing = (check: Check, outcome?: Outcome): void => {
  if (!outcome) return stay(repeatExchange());
  closeExchange();
  if (!outcome.error) noteSignOfLife(true);
  tryNextNetwork(check);
};

const lookAtNextFile = (look: Look): void => startExchange(look.route, look.files[0], undefined, enter(LOOKING, 1));

const lookBy = (check: Check, routeIndex: number): void => {
  // A check's later looks begin while the last one's socket is still closing, and need no more at their peak.
  if (!check.look) demandBlocks(agent.hasLooked ? ROOM_FOR_LOOK : ROOM_FOR_FIRST_LOOK);
  agent.hasLooked = true;
  check.look = createLook(agent.plan.routes[routeIndex]);
  lookAtNextFile(check.look);
};

export const onLooking = (check: Check, outcome?: Outcome): void => {
  const look = check.look!;
  const routes = agent.plan.routes;
  if (!outcome) {
    const seconds = repeatExchange();
    if (seconds > 2) excuseBoot();
    return stay(seconds);
  }
  closeExchange();
  check.isAnswered = check.isAnswered || !isSilence(outcome.error as Failure);
  takeAnswer(look, outcome.error as Failure, outcome.answer as Binary);
  if (look.files.length) return lookAtNextFile(look);
  if (look.offer || look.route === routes[0]) check.error = look.error;
  if (look.offer) onFound();
  else if (look.route === routes[0] && routes[1] && !isSameServer(routes[0], routes[1])) lookBy(check, 1);
  else tryNextNetwork(check);
};
