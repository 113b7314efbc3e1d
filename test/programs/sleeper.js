// Joins at each wake, and sleeps soon after.
var wifi = require("Wifi");

var wakes = +(require("Storage").read("wakes") || 0) + 1;
if (wakes <= 4) require("Storage").write("wakes", "" + wakes);
wifi.connect(HOME.ssid, { password: HOME.password }, function () {
  if (wakes <= 3) say("wake", wakes);
  if (wakes === 3) finish();
  setTimeout(function () {
    ESP32.deepSleep(30000000);
  }, 2000);
});
