// Names itself, sets an address and saves no power.
var wifi = require("Wifi");
wifi.connect(HOME.ssid, { password: HOME.password }, function () {
  var lease = wifi.getIP();
  wifi.setConfig({ powersave: "none" });
  wifi.setIP({ ip: lease.ip, gw: lease.gw, netmask: lease.netmask }, function (error) {
    say("address", error, wifi.getHostname());
    setTimeout(function () {
      say(wifi.getIP().ip === lease.ip, wifi.getStatus().powersave);
      finish();
    }, 25000);
  });
});
