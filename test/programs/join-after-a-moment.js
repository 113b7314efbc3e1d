// Joins in the middle of the agent's first join.
var wifi = require("Wifi");

wifi.on("disconnected", function (details) {
  say("disconnected", details.msg);
});
setTimeout(function () {
  wifi.connect(HOME.ssid, { password: HOME.password }, function (error) {
    say("joined", error);
    setTimeout(finish, 20000);
  });
}, 900);
