// Looks at its link now and then, and joins if that is down.
var wifi = require("Wifi");

var joins = 0;
function keepUp() {
  if (wifi.getStatus().station === "connected") return;
  wifi.removeAllListeners();
  wifi.on("disconnected", function (details) {
    say("disconnected", details.msg);
  });
  wifi.connect(HOME.ssid, { password: HOME.password }, function () {
    say("joined", ++joins);
    if (joins === 2) finish();
    else
      setTimeout(function () {
        wifi.disconnect();
      }, 12000);
  });
}
keepUp();
setInterval(keepUp, 9000);
