// An ESP32 that looks after itself: it joins Wi-Fi, asks for updates, installs and confirms them.
// `espruino-tftp upload` puts it on a board with its settings; `espruino-tftp pack` makes it a release.
var Wifi = require("Wifi");
var update = require("TFTPUpdate");

// { ssid, password, host, port, file, key }. They stay out of this file, which anyone can download.
var settings = JSON.parse(require("Storage").read("settings.json") || "{}");

// In seconds. Each wait is spread over half to one and a half times its length.
var FIRST_POLL = 10;
var POLL_INTERVAL = 300;
var FIRST_RETRY = 20;
var LONGEST_RETRY = 1800;

// Error codes.
var TIMED_OUT = -5;
var BUSY = -16;

var isOnline = false;
var isFetching = false;
var failures = 0;
/** @type {number | undefined} */
var timer;

/** @param {number} seconds @param {() => void} next */
function schedule(seconds, next) {
  // Math.random can start from the same seed on every board. The serial number cannot.
  var spread = 0.5 + E.CRC32(getSerial() + getTime()) / 0x100000000;
  if (timer) clearTimeout(timer);
  timer = setTimeout(
    function () {
      timer = undefined;
      next();
    },
    1000 * seconds * spread,
  );
}

/** A release on trial has no time to back off. */
function retryWait() {
  return update.status().trial ? FIRST_RETRY : Math.min(FIRST_RETRY * Math.pow(2, failures++), LONGEST_RETRY);
}

/** A release that can reach the server can be replaced. Add checks of your own here. */
function confirmIfOnTrial() {
  if (!update.status().trial) return;
  update.confirm();
  console.log("confirmed version " + update.status().version);
}

function step() {
  if (isFetching) return;
  if (!isOnline) {
    // Set first: a connect that never calls back is tried again too.
    schedule(retryWait(), step);
    Wifi.connect(settings.ssid, { password: settings.password }, function (error) {
      if (error) return console.log("cannot join Wi-Fi: " + error);
      isOnline = true;
      schedule(FIRST_POLL, step);
    });
    return;
  }

  isFetching = true;
  update.fetch(settings).then(
    function (result) {
      isFetching = false;
      failures = 0;
      schedule(POLL_INTERVAL, step);
      confirmIfOnTrial();
      if (!result.staged) return;
      console.log("restarting for version " + result.version);
      E.reboot();
    },
    function (error) {
      isFetching = false;
      schedule(retryWait(), step);
      // The server has a still newer release, which has to wait until this one is confirmed.
      if (error.code === BUSY) return confirmIfOnTrial();
      console.log("no update: " + error.message);
      // A link can die without an event.
      if (error.code === TIMED_OUT) isOnline = false;
    },
  );
}

Wifi.on("disconnected", function () {
  if (isOnline) schedule(FIRST_RETRY, step);
  isOnline = false;
});

// It changes nothing once it has run.
update.setup({ slotSize: 65536, trialSeconds: 600 });
console.log("running " + JSON.stringify(update.status()));
// Not before the boot code has ended: Espruino restores saved Wi-Fi settings then.
schedule(1, step);

// Your application goes here.
