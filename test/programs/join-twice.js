// Joins again on its own link, which the firmware never answers.
var wifi = require("Wifi");
wifi.connect(HOME.ssid, { password: HOME.password }, function () {
  say("first");
  wifi.connect(HOME.ssid, { password: HOME.password }, function () {
    say("second");
  });
  setTimeout(finish, 25000);
});
