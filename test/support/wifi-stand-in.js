// A small `Wifi` for the Linux build, which has none, so that the agent's use of one runs on the real interpreter.
// `air.names` are the networks in reach. With `air.isNext`, a join begins only when the station starts.
/* global Modules */
var air = { names: ["home", "other"], joins: 0 };

(function () {
  var wifi = {},
    named = "",
    joined,
    status = "Unknown reason",
    onJoin,
    joinTimer,
    isStarted = false,
    hasAccessPoint = false;

  function lose(cause) {
    joined = undefined;
    status = cause;
    isStarted = hasAccessPoint;
    wifi.emit("disconnected", { ssid: named, reason: "1", msg: cause });
  }
  function endJoin() {
    var callback = onJoin;
    joinTimer = onJoin = undefined;
    if (!air.names.includes(named)) return lose("NO_AP_FOUND");
    joined = named;
    wifi.emit("associated", { ssid: named });
    if (callback) ({ "#onsoon": callback }).emit("soon", null);
    wifi.emit("connected", { ip: "127.0.0.1" });
  }
  function stopJoin() {
    if (joinTimer) clearTimeout(joinTimer);
    joinTimer = undefined;
  }

  wifi.connect = function (ssid, _options, callback) {
    if (typeof ssid !== "string") throw Error("No SSID provided");
    named = ssid;
    onJoin = callback;
    if (joined || (air.isNext && isStarted)) return;
    isStarted = true;
    stopJoin();
    if (!ssid) return;
    air.joins++;
    joinTimer = setTimeout(endJoin, 20);
  };
  wifi.disconnect = function () {
    stopJoin();
    if (joined) lose("ASSOC_LEAVE");
  };
  wifi.scan = function (callback) {
    if (joinTimer) return;
    setTimeout(function () {
      isStarted = !!joined;
      callback(air.names);
    }, 20);
  };
  wifi.startAP = function () {
    hasAccessPoint = true;
  };
  wifi.stopAP = function () {
    if (hasAccessPoint && !joined) isStarted = false;
    hasAccessPoint = false;
  };
  wifi.getStatus = function () {
    return {
      station: joined ? "connected" : status,
      mode: joined || (isStarted && !air.isNext) ? "STA" : air.isNext ? "NULL" : "off",
    };
  };
  wifi.getDetails = function () {
    return joined ? { ssid: joined, password: "" } : { status: status };
  };
  wifi.getIP = function () {
    return { ip: joined ? "127.0.0.1" : "0.0.0.0", gw: "0.0.0.0" };
  };
  wifi.getHostByName = function (name, callback) {
    callback(name);
  };

  Modules.addCached("Wifi", "");
  global["\xff"].modules.Wifi = wifi;
  var environment = process.env;
  environment.MODULES += ",Wifi";
  process.env = environment;
})();
