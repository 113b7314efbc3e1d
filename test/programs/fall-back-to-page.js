// Raises its set-up page when its network is not there.
var wifi = require("Wifi");

wifi.on("connected", function () {
  say("connected");
});
wifi.on("disconnected", function (details) {
  say("disconnected", details.ssid, details.msg);
});
wifi.connect("Not here", { password: "whatever" }, function () {
  say("joined");
});
setTimeout(function () {
  if (wifi.getIP().ip === "0.0.0.0")
    wifi.startAP("Lamp set-up", {}, function () {
      say("page is up");
    });
  setTimeout(finish, 3000);
}, 45000);
