// Calls Wifi wrongly, and then rightly.
var wifi = require("Wifi");

[
  function () {
    wifi.connect();
  },
  function () {
    wifi.connect(HOME.ssid, function () {});
  },
  function () {
    wifi.connect(HOME.ssid, { password: 12345678 });
  },
  function () {
    wifi.connect(HOME.ssid, {}, "no function");
  },
  function () {
    wifi.disconnect(1);
  },
  function () {
    wifi.scan();
  },
  function () {
    wifi.ping("0.0.0.0", say);
  },
  function () {
    wifi.startAP("Lamp", { password: "short" });
  },
  function () {
    wifi.scan(function () {
      wifi.connect(HOME.ssid, { password: HOME.password }, finish);
    });
  },
  function () {
    wifi.scan(say);
  },
].forEach(function (call, index) {
  try {
    say(index, call());
  } catch {
    say(index, "threw");
  }
});
