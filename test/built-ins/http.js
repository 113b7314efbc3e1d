var http = require("http");
var SITE = "http://127.0.0.1:18002";
var LARGE = "0123456789".repeat(500);

var pages = {
  "/": (response) => response.end("home"),
  "/missing": function (response) {
    response.setHeader("X-First", 1);
    response.writeHead(404, { "Content-Length": 4 });
    response.write("go");
    setTimeout(() => response.end("ne"), 20);
  },
  "/chunks": function (response) {
    response.writeHead(200, { "Transfer-Encoding": "chunked" });
    response.write("ab");
    response.end(LARGE);
  },
  "/piped": function (response) {
    response.writeHead(200, { "Content-Length": LARGE.length });
    E.pipe(LARGE, response, { chunkSize: 700 });
  },
};

http
  .createServer(function (request, response) {
    var body = "";
    request.on("data", (data) => (body += data));
    request.on("end", function () {
      say(request.method, request.url, request.headers, body);
      pages[url.parse(request.url).pathname](response);
    });
  })
  .listen(18002);

// The one closes without a word. The other answers without a length, for which Espruino does not wait.
require("net")
  .createServer((socket) => socket.on("data", () => socket.end()))
  .listen(18003);
require("net")
  .createServer((socket) => socket.on("data", () => socket.write("HTTP/1.0 200 All well\r\n\r\n")))
  .listen(18004);

var steps = [
  () => http.get(SITE + "/?a=1", hear),
  () => http.get({ host: "127.0.0.1", port: 18002, path: "/missing", headers: { host: "board" } }, hear),
  () => http.get(SITE + "/chunks", hear),
  () => http.get(SITE + "/piped", hear),
  () => post({ "Content-Length": 6 }),
  () => post({ "Transfer-Encoding": "chunked" }),
  () => http.get("http://127.0.0.1:18003", hear).on("error", (error) => next(say(error))),
  () => http.get("http://127.0.0.1:18004", hear),
  () => next(attempt(() => http.get("http://127.0.0.1:18005", hear))),
  finish,
];

function next() {
  steps.shift()();
}

function post(headers) {
  var request = http.request({ host: "127.0.0.1", port: 18002, path: "/", method: "POST", headers: headers }, hear);
  request.write("one");
  request.end("two");
}

function hear(response) {
  var events = [];
  var body = "";
  response.on("data", (data) => (body += data));
  response.on("end", () => events.push("end"));
  response.on("close", function (hadError) {
    say(response.httpVersion, response.statusCode, response.statusMessage, response.headers);
    next(say(events, hadError, body.length, E.CRC32(body)));
  });
}

next();
