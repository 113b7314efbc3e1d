// Sets an address of its own, and saves all the power that it can.
var wifi = require("Wifi");
wifi.connect(HOME.ssid, { password: HOME.password }, function () {
  var lease = wifi.getIP();
  wifi.setConfig({ powersave: "max" });
  wifi.setIP({ ip: lease.ip, gw: lease.gw, netmask: lease.netmask }, function (error) {
    say("address", error, wifi.getHostname());
    setTimeout(function () {
      say(wifi.getIP().ip === lease.ip, wifi.getStatus().powersave);
      finish();
    }, 25000);
  });
});
