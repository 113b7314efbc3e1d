// Whether the link is alive. It can die while the radio believes itself joined, so a silent server puts it in doubt.
//
//   Event                  Then it counts as alive   After that, a probe that gets no answer
//   a link comes up        for two minutes           says nothing, since some gateways answer none
//   the gateway answers    for two minutes           shows that the link is dead
import { uptime } from "../../beat.js";

/** In seconds. */
const SIGN_OF_LIFE = 120;

interface Life {
  aliveUntil: number;
  /** On the present link. */
  hasGatewayAnswered?: boolean;
}

const life: Life = { aliveUntil: 0 };

export const noteSignOfLife = (isFromGateway: boolean): void => {
  life.aliveUntil = uptime() + SIGN_OF_LIFE;
  life.hasGatewayAnswered = isFromGateway;
};

export const isLinkAlive = (): boolean => uptime() < life.aliveUntil;

export const doesGatewayAnswer = (): boolean => !!life.hasGatewayAnswered;
