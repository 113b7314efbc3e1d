var net = require("net");
var heard = { server: [], client: [] };

function watch(socket, side) {
  ["data", "end", "close", "error"].forEach((event) => socket.on(event, (value) => heard[side].push([event, value])));
}

var server = net
  .createServer(function (socket) {
    watch(socket, "server");
    socket.on("data", (data) => (data === "bye" ? socket.end("so long") : socket.write(data.toUpperCase())));
  })
  .listen(18001);

function readLater() {
  var socket = net.connect({ host: "127.0.0.1", port: 18001 }, function () {
    socket.write([1, 2]);
    readWaiting(socket);
  });
}

function readWaiting(socket) {
  if (!socket.available()) return setTimeout(readWaiting, 10, socket);
  say(socket.available(), socket.read(1), socket.read(), socket.read());
  socket.on("close", function () {
    server.close();
    attempt(() => net.connect({ host: "127.0.0.1", port: 18001 }));
    finish();
  });
  socket.end();
}

var client = net.connect({ host: "127.0.0.1", port: 18001 }, function (socket) {
  say(socket === client, client.write("hello"));
});
watch(client, "client");
client.on("data", (data) => data === "HELLO" && client.write("bye"));
client.on("close", function () {
  say(heard);
  attempt(() => client.write("more"));
  readLater();
});
