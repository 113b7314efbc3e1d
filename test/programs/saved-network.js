// Joins once and saves that, and from then on leaves it to Espruino.
var wifi = require("Wifi");

if (require("Storage").read(".wificfg")) {
  wifi.on("connected", function () {
    say("restored", wifi.getDetails().ssid);
  });
  setTimeout(function () {
    say(wifi.getDetails().ssid);
    finish();
  }, 30000);
} else {
  wifi.connect(OTHER.ssid, { password: OTHER.password }, function () {
    wifi.stopAP();
    wifi.save();
    say("saved");
    setTimeout(function () {
      ESP32.reboot();
    }, 500);
  });
}
