// Joins from the init event, after a disconnect for good measure.
var wifi = require("Wifi");

E.on("init", function () {
  wifi.disconnect(function () {
    say("clean");
  });
  wifi.connect(HOME.ssid, { password: HOME.password }, function (error) {
    say("joined", error, wifi.getDetails().ssid);
    setTimeout(finish, 20000);
  });
});
