// TCP for the simulated board: a connection to a server that echoes, which is lost with the link.
function isOnline() {
  return require("Wifi").getIP().ip !== "0.0.0.0";
}

exports.connect = function (options, onOpen) {
  if (!isOnline()) throw Error("Unable to create socket");
  var socket = {
    write: function (data) {
      if (isOnline())
        setTimeout(function () {
          socket.emit("data", data);
        }, 10);
    },
  };
  var watch = setInterval(function () {
    if (isOnline()) return;
    clearInterval(watch);
    socket.emit("close");
  }, 1000);
  setTimeout(onOpen, 10, socket);
  return socket;
};
