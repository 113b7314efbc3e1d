// Pings its gateway, one round after another.
var wifi = require("Wifi");

var rounds = 0;
function measure() {
  wifi.ping(wifi.getIP().gw, function (result) {
    if (result.seqNo < 6) return;
    if (++rounds <= 5) say(result.totalCount, result.totalBytes, Object.keys(result));
    if (rounds === 5) finish();
    setTimeout(measure, 2000);
  });
}
wifi.connect(HOME.ssid, { password: HOME.password }, measure);
