// What the applications of the simulated year do beside starting the agent. The witness goes by what they print.
export const HOME = { ssid: "Workshop", password: "first secret" };
export const OTHER = { ssid: "Kitchen", password: "second secret" };

const WIFI = 'var wifi = require("Wifi");';
const connect = ({ ssid, password }, then = "") =>
  `print("wants ${ssid}"); wifi.connect("${ssid}", { password: "${password}" }, function () { ${then} });`;
const every = (seconds, code) => `setInterval(function () { ${code} }, ${1000 * seconds});`;
const after = (seconds, code) => `setTimeout(function () { ${code} }, ${1000 * seconds});`;
const SEND_READING = connect(HOME, after(10, 'print("wants nothing"); wifi.disconnect();'));

export const HABITS = {
  none: "",
  "clears every timer": "clearInterval(); E.enableWatchdog(10);",
  "kicks its own watchdog": `E.enableWatchdog(200, false); ${every(100, "E.kickWatchdog();")}`,
  "has an access point and SNTP": `${WIFI} wifi.startAP("Lamp", {}); wifi.on("connected", function () { wifi.setSNTP("ntp", 0); });`,
  "overwrites settings.json": `var S = require("Storage"); S.read("own") || S.writeJSON("settings.json", { own: S.write("own", "1") });`,
  "keeps 2,000 blocks": 'print("keeps 2000");',
  "joins by itself": WIFI + connect(HOME),
  "joins late": WIFI + after(20, connect(HOME)),
  "rejoins by itself": `${WIFI} ${connect(HOME)} wifi.on("disconnected", function () { ${after(60, connect(HOME))} });`,
  "leaves the radio off": WIFI + SEND_READING + every(2400, SEND_READING),
  scans: WIFI + every(600, "wifi.scan(function () {});"),
  pings: WIFI + connect(HOME, every(300, "wifi.ping(wifi.getIP().gw, function () {});")),
};

export const JOINING_OTHER = { "joins another network": WIFI + connect(OTHER) };
