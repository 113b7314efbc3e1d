// Raises an access point, and joins the network that its owner picks there.
var wifi = require("Wifi");

wifi.on("disconnected", function () {
  say("disconnected");
});
wifi.startAP("Lamp set-up", { authMode: "open" }, function (error) {
  say("page is up", error);
});
setTimeout(function () {
  wifi.connect(OTHER.ssid, { password: OTHER.password }, function (error) {
    say("joined", error, wifi.getStatus().mode);
    wifi.stopAP();
    setTimeout(function () {
      say(wifi.getDetails().ssid, wifi.getStatus().mode);
      finish();
    }, 40000);
  });
}, 20000);
