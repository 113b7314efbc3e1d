// Is an open access point with a name like the firmware's, and never joins.
var wifi = require("Wifi");

wifi.startAP("ESP-32", { authMode: "open" }, function (error) {
  say("up", error);
});
setTimeout(function () {
  say(/AP/.test(wifi.getStatus().mode), wifi.getAPDetails(), wifi.getAPIP().ip);
  finish();
}, 30000);
