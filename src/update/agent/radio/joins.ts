// A join of the agent's, from its first try to its end.
import { pauseAccessPoint, startJoin } from "#system";
import type { WifiNetwork } from "../../../../hal/hal.js";
import { isInsisting } from "./calls.js";
import { type Choice, chosenNetwork, isLinkHidden } from "./link.js";
import { countOfTries, countTry } from "./rests.js";

/** A network that is there may still turn a first try away. */
const MAX_TRIES = 3;
/** One that has turned this many away gets a single try in each later join. */
const HOPELESS = 9;

export type OnJoinEnd = (cause?: string) => void;

interface Join {
  network: WifiNetwork;
  done: OnJoinEnd;
  tries: number;
  resumeAccessPoint?(): void;
}

let joining: Join | undefined;

export const isJoining = (): boolean => !!joining;

/** Once only: some firmware calls back with an error too, and the agent may try many times. */
const callBack = (choice: Choice, error: unknown): void => {
  const callback = choice.callback;
  delete choice.callback;
  if (callback) callback(error);
};

/** What to give the firmware in place of the application's callback. */
export const callbackOf = (choice: Choice | undefined): unknown =>
  choice && choice.callback && callBack.bind(undefined, choice);

const tryJoin = (): void => {
  const network = joining!.network;
  joining!.tries++;
  countTry(network);
  startJoin([
    network.ssid,
    { password: network.password || "" },
    isLinkHidden() ? undefined : callbackOf(chosenNetwork()),
  ]);
};

export const beginJoin = (network: WifiNetwork, done: OnJoinEnd): void => {
  joining = { network, done, tries: 0 };
  tryJoin();
};

/** Says whether there is a join, and it has been tried again. */
export const retryJoin = (cause: string): boolean => {
  if (!joining || joining.tries >= MAX_TRIES || /no_ap/i.test(cause)) return false;
  // Beside its own access point, the emulated ESP32 fails like this on a network that it has just left. A real one may not.
  if (isInsisting() && /auth_exp/i.test(cause))
    joining.resumeAccessPoint = joining.resumeAccessPoint || pauseAccessPoint();
  if (countOfTries(joining.network) >= HOPELESS && !joining.resumeAccessPoint) return false;
  tryJoin();
  return true;
};

/** Call it whenever a join is over. */
export const endJoin = (cause?: string): void => {
  const ended = joining;
  joining = undefined;
  if (ended && ended.resumeAccessPoint) ended.resumeAccessPoint();
  if (ended) ended.done(cause);
};
