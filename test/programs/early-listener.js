// Listens from the start, and joins later.
var wifi = require("Wifi");

wifi.on("connected", function () {
  say("connected");
});
setTimeout(function () {
  wifi.connect(HOME.ssid, { password: HOME.password });
  setTimeout(finish, 15000);
}, 20000);
