// Tries its networks in turn, and goes on at each failure.
var wifi = require("Wifi");

var networks = [{ ssid: "Not here", password: "" }, { ssid: "Nor this", password: "" }, OTHER];
function next() {
  var network = networks.shift();
  wifi.connect(network.ssid, { password: network.password }, function () {
    say("joined", network.ssid);
    setTimeout(finish, 20000);
  });
}
wifi.on("disconnected", function (details) {
  say(details.ssid, details.msg);
  setTimeout(next, 1500);
});
next();
