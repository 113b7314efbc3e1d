// Whose the link is. A join that is under way counts as a link.
//
//   Event                     APPLICATION      SHARED                     HIDDEN
//   the agent joins           -> SHARED if the application would have that network, and -> HIDDEN if not
//   it is lost, or left       stays            -> APPLICATION             -> APPLICATION
//   connect, to that network  the firmware's   handed over -> APPLICATION handed over -> APPLICATION
//   connect, to another       the firmware's   left -> APPLICATION        left -> APPLICATION
//   disconnect                the firmware's   left aloud -> APPLICATION  left -> APPLICATION
//
// The application would have any network until it calls `connect`, then only that one, and none after `disconnect`.
import { joinedNetwork, joinsOnlyAtStart, linkListeners } from "#system";
import type { WifiNetwork } from "../../../../hal/hal.js";
import { networkId } from "../settings.js";

/** The application has made the link, or Espruino has for saved settings, or there is none. */
const APPLICATION = 0;
/** The agent has made it, and the application hears of it and may use it. */
const SHARED = 1;
/** The agent has made it, and the application hears and sees nothing of it. */
const HIDDEN = 2;
type Holder = typeof APPLICATION | typeof SHARED | typeof HIDDEN;

/** The network that the application has asked for last. */
export interface Choice extends WifiNetwork {
  /** What it gave to `connect`, until that has been called. */
  callback?(error: unknown): void;
  hasWorked?: boolean;
}

interface Link {
  holder: Holder;
  /** Of a link of the agent's: those of the application's listeners that have heard of it. */
  heard?: unknown[];
  choice?: Choice;
  /** The application has called `disconnect` since its last `connect`. */
  isOff?: boolean;
  /** It has taken away a link or a join that the agent may have been using, and the agent has yet to learn that. */
  wasTaken?: boolean;
}

const link: Link = { holder: APPLICATION };

/** The one way in which the holder changes. */
const passTo = (holder: Holder): void => {
  link.holder = holder;
  if (holder === APPLICATION) delete link.heard;
  else link.heard = [];
};

export const isAgentsLink = (): boolean => link.holder !== APPLICATION;

export const isLinkHidden = (): boolean => link.holder === HIDDEN;

export const heardOfLink = (): unknown[] => link.heard!;

export const chosenNetwork = (): Choice | undefined => link.choice;

export const isRadioOff = (): boolean => !!link.isOff;

/** Whether the agent may keep the board on `network` between checks. A spare stands in only for a choice that has worked. */
export const mayStayOn = (network: WifiNetwork): boolean =>
  !link.isOff && (!link.choice || link.choice.hasWorked || link.choice.ssid === network.ssid);

export const takeLink = (network: WifiNetwork): void =>
  passTo(link.isOff || (link.choice && networkId(link.choice) !== networkId(network)) ? HIDDEN : SHARED);

/** A hidden link stays hidden on a firmware that would bring it back by itself, when an access point is started. */
export const endLink = (): void => passTo(isLinkHidden() && joinsOnlyAtStart() ? HIDDEN : APPLICATION);

export const choose = (choice: Choice): void => {
  passTo(APPLICATION);
  link.choice = choice;
  delete link.isOff;
};

export const turnOff = (): void => {
  endLink();
  link.isOff = true;
};

export const noteTaken = (): void => {
  link.wasTaken = true;
};

/** Whether the application has taken the radio since the last call. */
export const hasLostRadio = (): boolean => {
  const answer = !!link.wasTaken;
  delete link.wasTaken;
  return answer;
};

/** A link that is not hidden has come up, or has been handed over. */
export const noteJoined = (): void => {
  if (isAgentsLink()) link.heard = linkListeners();
  // A join that nobody was seen to begin is Espruino's own, to the saved network.
  else if (!link.choice) choose(joinedNetwork()!);
  if (!link.choice) return;
  link.choice.hasWorked = true;
  delete link.choice.callback;
};
