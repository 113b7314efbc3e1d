// Joins only when a sensor has warmed up, long after the agent would have.
var wifi = require("Wifi");

setTimeout(function () {
  wifi.on("associated", function (details) {
    say("associated", details.ssid, Object.keys(details));
  });
  wifi.on("connected", function (details) {
    say("connected", details.ip === wifi.getIP().ip, Object.keys(details));
  });
  wifi.on("disconnected", function () {
    say("disconnected");
  });
  wifi.connect(HOME.ssid, { password: HOME.password }, function (error) {
    say("joined", error);
  });
  say("asked");
  setTimeout(finish, 15000);
}, 20000);
