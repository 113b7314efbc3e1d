// The last steps of a check: it reports, counts how it went, and says when the next one is.
import { log } from "#system";
import type { Failure } from "../../errors.js";
import { device } from "../slots/core.js";
import { noteError, status } from "../updater.js";
import { NO_SERVER, noteTrouble } from "./blame.js";
import { agent, type Check, isLost, waitForCheck, watchExceptionsIfNeeded } from "./check.js";
import { closeExchange, repeatExchange, startExchange } from "./exchange.js";
import { excuseBoot, isGuarding } from "./guard.js";
import { dropIfWithdrawn, isShortage } from "./install.js";
import type { Look } from "./look.js";
import { clearQueue, setSilent } from "./network.js";
import { enter, type Outcome, REPORTING, stay, WAITING } from "./phases.js";
import { endJoin } from "./radio/joins.js";
import { dueReport, noteReported, reportFile } from "./report.js";
import { restartForWifi, restartIfNeeded } from "./restart.js";
import { clearCrashScore, giveUp } from "./safe-mode.js";
import { checkAfter } from "./schedule.js";

/** After this many checks in a row that ran out of memory, one is made without the application. */
const MAX_SHORTAGES = 3;
const TOO_GREEDY = "leaves too little memory for an update";

/** A report that fails changes nothing. */
export const report = (check: Check): void => {
  if (check.look) dropIfWithdrawn(check.look);
  noteError(check.error);
  const text = agent.plan.settings.report && check.isAnswered && dueReport(status());
  // Some servers start a worker for each request to write, so the first wait is longer.
  if (text) startExchange(check.look!.route, reportFile(), text, enter(REPORTING, 2));
  else endCheck(check);
};

export const onReporting = (check: Check, outcome?: Outcome): void => {
  if (!outcome) return stay(repeatExchange());
  if (!outcome.error) noteReported();
  else if (!agent.isUnreported) log("no report: " + (outcome.error as Failure).message);
  agent.isUnreported = !!outcome.error;
  endCheck(check);
};

/** A step has thrown, or was abandoned. */
export const onFault = (error: Failure): void => {
  endJoin();
  if (!agent.check) return void waitForCheck();
  agent.check.error = error;
  if (device.onTrial) noteTrouble(error.message, true);
  noteError(error);
  endCheck(agent.check);
};

/** The check has run out of memory, which is the application's fault. Says whether it is time for safe mode. */
const countShortage = (): boolean => {
  agent.shortages++;
  setSilent(false);
  if (device.onTrial) noteTrouble(TOO_GREEDY, true);
  return agent.shortages >= MAX_SHORTAGES && !device.onTrial && isGuarding();
};

/** The check has had its chance, so whatever it lacked was the network's fault, or the server's. */
const countFullCheck = (check: Check): void => {
  agent.shortages = 0;
  setSilent(isLost(check));
  clearCrashScore();
  if (!device.onTrial || (check.look && check.look.offer)) return;
  const cause = check.error ? ": " + check.error.message : "";
  noteTrouble((check.isAnswered ? "is not on offer" : NO_SERVER) + cause, agent.plan.isUnproven);
  excuseBoot();
};

const endCheck = (check: Check): void => {
  const error = check.error;
  const look: Partial<Look> = check.look || {};
  closeExchange();
  clearQueue();
  watchExceptionsIfNeeded();
  // An install that finds no room gets a boot of its own.
  const isShort = error && !look.fileToInstall && isShortage(error);
  if (error) log("no update: " + error.message);
  if (!isShort) countFullCheck(check);
  else if (countShortage()) return giveUp(TOO_GREEDY);

  // The firmware may yet come round, so a stuck link has to be in doubt first.
  if (check.isWifiStuck && check.doubt && !check.isAnswered) restartForWifi();
  restartIfNeeded(look.offer ? look.offer.version : "");
  checkAfter(agent.plan.settings, !!error && !look.offer, look.isOvertaken);
  // At once, to give the radio back. The status is made afterwards, so that the two do not need memory together.
  enter(WAITING, 0);
  if (check.resolve) check.resolve(status());
  agent.check = undefined;
};
