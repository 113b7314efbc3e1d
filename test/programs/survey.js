// Scans without a pause from just after boot, and never joins.
var wifi = require("Wifi");

var rounds = 0;
function look() {
  wifi.scan(function (found) {
    if (++rounds <= 4)
      say(
        found.some(function (network) {
          return network.ssid === OTHER.ssid;
        }),
      );
    if (rounds === 4) finish();
    look();
  });
}
setTimeout(look, 900);
