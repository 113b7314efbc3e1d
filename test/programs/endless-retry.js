// Asks for a network that is not there again and again.
var wifi = require("Wifi");

var failures = 0;
function join() {
  wifi.connect("Not here", {}, function () {
    say("joined");
  });
}
wifi.on("disconnected", function (details) {
  if (++failures <= 6) say(details.ssid, details.msg);
  if (failures === 6) finish();
  join();
});
join();
