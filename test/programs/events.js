// Goes by the events, and gives no callback.
var wifi = require("Wifi");

["associated", "connected", "disconnected"].forEach(function (name) {
  wifi.on(name, function (details) {
    say(name, Object.keys(details));
  });
});
wifi.connect(HOME.ssid, { password: HOME.password });
setTimeout(finish, 30000);
