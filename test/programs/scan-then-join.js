// Scans at boot, and joins a network that it knows.
var wifi = require("Wifi");

wifi.scan(function (found) {
  var names = found.map(function (network) {
    return network.ssid;
  });
  say(names.includes(HOME.ssid), names.includes(OTHER.ssid), Object.keys(found[0]));
  wifi.connect(OTHER.ssid, { password: OTHER.password }, function () {
    setTimeout(function () {
      say(wifi.getDetails().ssid);
      finish();
    }, 20000);
  });
});
