// HTTP for the simulated board: its own servers answer it, and any other host says "ok".
var servers = {};

exports.createServer = function (onRequest) {
  return {
    listen: function (port) {
      servers[port] = onRequest;
    },
  };
};

exports.get = function (url, onResponse) {
  var address = require("Wifi").getIP().ip;
  var parts = url.split("/");
  var place = parts[2].split(":");
  var response = {};
  if (address === "0.0.0.0") throw Error("Unable to create socket");
  function end(body) {
    onResponse(response);
    response.emit("data", body);
    response.emit("close");
  }
  setTimeout(function () {
    if (place[0] === address) servers[place[1]]({ url: "/" + parts[3] }, { writeHead: function () {}, end: end });
    else end("ok");
  }, 100);
};
