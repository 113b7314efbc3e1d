// Has the radio on only to send a reading.
var wifi = require("Wifi");

var readings = 0;
function send() {
  require("http").get("http://" + SERVER.host + ":" + SERVER.httpPort + "/reading", function (response) {
    response.on("close", function () {
      wifi.disconnect();
    });
  });
}
function wake() {
  wifi.connect(HOME.ssid, { password: HOME.password });
}
wifi.on("connected", function () {
  say("sending");
  send();
});
wifi.on("disconnected", function () {
  if (++readings <= 3)
    setTimeout(function () {
      say("radio", wifi.getStatus().station);
      if (readings === 3) finish();
    }, 5000);
  setTimeout(wake, readings < 3 ? 10000 : 86400000);
});
wake();
