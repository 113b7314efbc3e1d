// Leaves the radio off, and goes on asking whether it is online.
var wifi = require("Wifi");
var seen = {};

function look() {
  var status = wifi.getStatus();
  seen[[status.station, Object.keys(status), wifi.getIP().ip, JSON.stringify(wifi.getDetails())]] = true;
  wifi.getIP(function (_error, address) {
    seen[address.gw] = true;
  });
}

wifi.on("disconnected", function () {
  var timer = setInterval(look, 200);
  setTimeout(function () {
    clearInterval(timer);
    say(Object.keys(seen));
    finish();
  }, 60000);
});
wifi.connect(HOME.ssid, { password: HOME.password }, function () {
  wifi.disconnect();
});
