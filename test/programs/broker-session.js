// Keeps a session open with keep-alives, as an MQTT client does.
var wifi = require("Wifi");
wifi.connect(HOME.ssid, { password: HOME.password }, function () {
  var answers = 0;
  var socket = require("net").connect({ host: SERVER.host, port: SERVER.echoPort }, function () {
    say("session");
    setInterval(function () {
      socket.write("alive");
    }, 8000);
  });
  socket.on("data", function (data) {
    if (++answers <= 4) say(data);
    if (answers === 4) finish();
  });
  socket.on("close", function () {
    say("session lost");
  });
});
