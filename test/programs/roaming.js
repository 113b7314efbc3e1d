// Moves from one network to another.
var wifi = require("Wifi");

wifi.on("disconnected", function (details) {
  say("left", details.ssid);
});
wifi.connect(HOME.ssid, { password: HOME.password }, function () {
  setTimeout(function () {
    wifi.disconnect(function () {
      say("called back");
    });
    setTimeout(function () {
      wifi.connect(OTHER.ssid, { password: OTHER.password }, function () {
        setTimeout(function () {
          say(wifi.getDetails().ssid);
          finish();
        }, 25000);
      });
    }, 3000);
  }, 1000);
});
