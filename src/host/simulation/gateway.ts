// The simulated board's gateway. Like a home router it has a resolver, though this one refuses each question.
import type { Network } from "../../../hal/sim/network.js";

export const GATEWAY_ADDRESS = "192.0.2.1";

const DNS_PORT = 53;
const ID_SIZE = 2;
const HEADER_SIZE = 12;
/** The two bytes after the id, which say that this is an answer, and a refusal. */
const REFUSED = "\x81\x05";

export const serveAsGateway = (network: Network): void => {
  const socket = network.bind({ address: GATEWAY_ADDRESS, port: DNS_PORT }, (query, { address, port }) => {
    if (query.length < HEADER_SIZE) return;
    socket.send(query.slice(0, ID_SIZE) + REFUSED + query.slice(ID_SIZE + REFUSED.length), port, address);
  });
};
