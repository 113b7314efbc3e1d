// How often a network that cannot be joined is tried. Each failed join costs the firmware memory until the next reset.
//
// The first tries follow each other at every beat, so that a short outage is soon mended. Then each network rests for
// ever longer. The figures keep a day's outage under 400 joins, however many networks there are.
import type { WifiNetwork } from "../../../../hal/hal.js";
import { uptime } from "../../beat.js";
import { networkId } from "../settings.js";

/** A board's only network gets the tries that others would need later. */
const QUICK_TRIES_ALONE = 72;
const QUICK_TRIES_OF_FIRST = 16;
/** They share these. */
const QUICK_TRIES_OF_SPARES = 10;
// In seconds.
const STEP = 20;
const STEP_OF_SPARES = 100;
/** For the network that comes first. With a beat and a join, it is under five minutes. */
export const LONGEST_REST = 275;
/** Between the tries of all the others together. */
const LONGEST_REST_OF_SPARES = 1800;

/** By a network's id: how often it has been tried since it was last joined, and the uptime of the last try. */
let tries: Record<number, [count: number, time: number]> | undefined;

const triesOf = (network: WifiNetwork): [number, number] => (tries && tries[networkId(network)]) || [0, -Infinity];

export const countOfTries = (network: WifiNetwork): number => triesOf(network)[0];

export const secondsSinceTry = (network: WifiNetwork): number => uptime() - triesOf(network)[1];

export const countTry = (network: WifiNetwork): void => {
  tries = tries || {};
  tries[networkId(network)] = [countOfTries(network) + 1, uptime()];
};

/** Without a network, of all. */
export const forgetTries = (network?: WifiNetwork): void => {
  if (network && tries) delete tries[networkId(network)];
  if (!network || !Object.keys(tries || {}).length) tries = undefined;
};

const restOfFirst = (count: number, spares: number): number =>
  Math.min(STEP * (count - (spares ? QUICK_TRIES_OF_FIRST : QUICK_TRIES_ALONE)), LONGEST_REST);

/** Together they are tried as often as a single one would be. */
const restOfSpare = (count: number, spares: number): number =>
  spares * Math.min(STEP_OF_SPARES * (spares * count - QUICK_TRIES_OF_SPARES), LONGEST_REST_OF_SPARES);

/** Those of `networks` that are to be tried now. None rests for more than `longest` seconds. */
export const withoutResting = (networks: WifiNetwork[], longest: number): WifiNetwork[] =>
  networks.filter((network, index) => {
    const restOf = index ? restOfSpare : restOfFirst;
    const rest = restOf(countOfTries(network), networks.length - 1);
    return secondsSinceTry(network) >= Math.min(rest, longest);
  });
