// One contract, for every adapter.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, onTestFinished, test } from "vitest";
import { nodeHal } from "../../hal/node/udp.ts";
import { BOARDS } from "../support/boards.mjs";
import { bindUdp, hasIpv6, LISTEN, LOOPBACK, until } from "../support/common.mjs";
import { ROOT } from "../support/tools.mjs";
import { createNetwork } from "../support/network.mjs";

const source = (path) => readFileSync(join(ROOT, path), "utf8");
const CONTRACT = source("test/support/hal-contract.js");
const PROMISES = [...CONTRACT.matchAll(/check\("(.*?)"/g)].map((match) => match[1]);

const answer = (datagram) => (datagram.startsWith("send ") ? "x".repeat(Number(datagram.slice(5))) : datagram);

const realPeer = async (address) => {
  const socket = await bindUdp(address);
  onTestFinished(() => socket.close());
  const heard = [];
  socket.on("message", (message, from) => {
    heard.push(message.toString("latin1"));
    socket.send(Buffer.from(answer(heard.at(-1)), "latin1"), from.port, from.address);
  });
  return { address, port: socket.address().port, heard };
};

const inNode = (hal, peer) =>
  new Promise((resolve) => new Function(`${CONTRACT}; return contract;`)()(hal, peer, resolve));

const expectKept = async (kept, peer) => {
  expect(kept).toEqual(PROMISES);
  // Closing sends what is queued.
  await until(() => peer.heard.includes("farewell"));
};

test("the simulation", async () => {
  const network = createNetwork(1);
  const peer = { address: "192.0.2.1", port: 7, heard: [] };
  const socket = network.bind(peer, (datagram, from) => {
    peer.heard.push(datagram);
    socket.send(answer(datagram), from.port, from.address);
  });
  await expectKept(await inNode(network.halAt("192.0.2.2"), peer), peer);
});

test.for([LOOPBACK, "::1"])("Node, at %s", async (address, { skip }) => {
  skip(address === "::1" && !hasIpv6, "this machine has no IPv6");
  const peer = await realPeer(address);
  await expectKept(await inNode(nodeHal, peer), peer);
});

test.for(BOARDS)("Espruino's, on $name", async ({ isPresent, create }, { skip }) => {
  skip(!isPresent, "no espruino-linux");
  const peer = await realPeer(LISTEN);
  const adapter = ts
    .transpile(source("hal/espruino/udp.ts").replace(/^(import .*|export )/gm, ""), { target: "ES2020" })
    .replace("export {};", "");
  const { value } = await (
    await create()
  ).run(`${adapter}\n${CONTRACT}\ncontract(espruinoHal, ${JSON.stringify(peer)}, done);`);
  await expectKept(value, peer);
});

test.each([
  ["localhost", LOOPBACK],
  ["0:0:0:0:0:0:0:1", "::1"],
  ["::FFFF:127.0.0.1", LOOPBACK],
  ["a\0b", undefined],
])("Node resolves %j as datagrams will spell it", async (host, address) => {
  expect(await new Promise((resolve) => nodeHal.resolve(host, resolve))).toBe(address);
});
