// A test as the board's client and as its server. test/board/built-ins.test.mjs compares the board's side with Espruino.
import { expect, test } from "vitest";
import { createBoard } from "../../src/host/sim.ts";
import { noise } from "../support/common.mjs";
import { onlineWith, PASSED, rehearse } from "../support/rehearsal.mjs";

const serving = (handler) => `require("http").createServer(function (request, response) { ${handler} }).listen(80);`;
const ECHO = serving(`response.writeHead(201, { "X-Asked": request.method + request.url + request.headers.Token });
  var body = ""; request.on("data", (data) => (body += data)); request.on("end", () => response.end(body));`);
const connecting = (
  host,
) => `var socket = require("net").connect({ host: "${host}", port: 1883 }, () => print("connect"));
  ["data", "close"].forEach((event) => socket.on(event, (value) => print(event, value)));
  socket.on("error", (error) => print(error.message));`;

test("a request gets its whole response, as text and as bytes", async () => {
  const board = await onlineWith(ECHO);
  const options = { method: "PUT", headers: { Token: 7 } };
  expect(await board.request("/a?b", { ...options, body: "20 °C" })).toMatchObject({
    status: 201,
    headers: { "x-asked": "PUT/a?b7" },
    body: "20 °C",
  });
  expect((await board.request("/", { ...options, body: noise(5000) })).bytes).toEqual(noise(5000));
});

test.each([
  ["no server", "", "nothing listens on the board's port 80"],
  [
    "a handler that throws",
    serving("respond();"),
    /did not answer \/ within 60 virtual seconds[^]*respond is not defined/,
  ],
  [
    "a short body",
    serving('response.writeHead(200, { "Content-Length": 9 }); response.end("x");'),
    "connection closed",
  ],
  ["a reboot", serving('response.end("x"); ESP32.reboot();'), "connection closed"],
])("a request says why it fails for %s", async (_name, code, message) => {
  await expect((await onlineWith(code)).request("/")).rejects.toThrow(message);
});

test("a server is out of reach without Wi-Fi, outlasts that, and is reached by the board's access point", async () => {
  const board = await onlineWith(serving('response.end("here");'));
  board.setWifi(false);
  await expect(board.request("/")).rejects.toThrow("on no network");
  board.evaluate('require("Wifi").startAP("set-up")');
  expect((await board.request("/")).body).toBe("here");
  board.evaluate('require("Wifi").stopAP()');
  board.setWifi(true);
  await board.run(300);
  expect((await board.request("/")).body).toBe("here");
  expect(() => board.evaluate(serving(""))).toThrow("Unable to create socket");
});

test("a test connects to a server of net", async () => {
  const board = await onlineWith('require("net").createServer((socket) => socket.pipe(socket)).listen(23);');
  const peer = board.connect(23);
  peer.write("hello");
  await board.run(1);
  expect([`${peer.received}`, peer.isOpen]).toEqual(["hello", true]);
  board.setPower(false);
  expect(peer.isOpen).toBe(false);
});

test("a host answers the board's requests, by https too", async () => {
  const asked = [];
  const onRequest = (request) => (asked.push(request), request.url === "/" ? "x".repeat(2000) : { status: 404 });
  const board = await onlineWith(
    `function hear(response) {
      var size = 0;
      response.on("data", (data) => (size += data.length));
      response.on("close", () => print(response.statusCode, response.statusMessage, size));
    }
    require("http").get("https://example.com", hear);
    require("http").request({ host: "example.com", path: "/log", method: "POST", headers: { "Content-Length": 2 } }, hear).end("21");`,
    { hosts: { "example.com:443": { onRequest }, "example.com:80": { onRequest } } },
  );
  await board.run(1);
  expect(board.output.slice(-2).sort()).toEqual(["200 OK 2000", "404 Not Found 0"]);
  expect(asked).toMatchObject([
    { method: "GET", headers: { host: "example.com" } },
    { method: "POST", body: "21" },
  ]);
});

test("a connection ends with the link, and none can be made without it", async () => {
  let broker;
  const onConnect = (peer) => (broker = peer).write("welcome");
  const board = await onlineWith(connecting("broker"), { hosts: { "broker:1883": { onConnect } } });
  await board.run(1);
  board.setWifi(false);
  await board.run(1);
  expect([board.output.filter((line) => /^(connect|data|close)/.test(line)), broker.isOpen]).toEqual([
    ["connect", "data welcome", "close false"],
    false,
  ]);
  expect(() => board.evaluate(connecting("broker"))).toThrow("Unable to locate host");
  expect(() => board.evaluate(connecting("192.0.2.99"))).toThrow("Unable to create socket");
});

test("once there are hosts, any other fails within the call, as on a board", async () => {
  const board = await onlineWith("", { hosts: { "broker:8883": { onConnect() {} } } });
  expect(() => board.evaluate(connecting("brokr"))).toThrow("Unable to locate host");
  expect(() => board.evaluate(connecting("broker"))).toThrow("Unable to create socket");
  expect(board.output.at(-1)).toBe("ERROR: Connect failed (err 113)");
});

test("without hosts, a connection fails by its events, and the verdict warns of that", async () => {
  const { board, verdict } = await rehearse(`setTimeout(function () { ${connecting("broker")} }, 20000);`);
  expect([verdict, verdict.warnings]).toEqual([PASSED, [expect.stringContaining("nobody answers for broker:1883")]]);
  expect(board.output).toEqual(expect.arrayContaining(["no connection", "close true"]));
  expect(board.output).not.toContain("connect");
});

test("a request before the board has joined fails the release", async () => {
  expect((await rehearse('require("http").get("http://example.com");')).verdict.error).toContain(
    "Unable to locate host",
  );
});

test.each([
  [{ "example.com": { onRequest() {} } }, "with its port"],
  [{ "example.com:80": () => "" }, "onRequest or onConnect"],
])("a mistake in hosts is named at once", (hosts, message) => expect(() => createBoard({ hosts })).toThrow(message));
