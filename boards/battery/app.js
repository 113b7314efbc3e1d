// An ESP32 on a battery: it wakes, does its work, checks for a release, and sleeps.
// An ESP32 sleeps for 2,147 seconds at most.
var SLEEP_SECONDS = 600;

var agent = require("TFTPAgent").start();

// Your work goes here.

// Check at every wake. Three wakes in a row without a check count as a fault, and bring safe mode.
agent.check().then(function (status) {
  // With a release staged, the agent is about to restart for it.
  if (!status.staged) ESP32.deepSleep(SLEEP_SECONDS * 1000000);
});
