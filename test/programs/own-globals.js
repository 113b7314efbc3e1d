// Has a save of its own, clears timers in bulk, and takes the console away for a while.
var e = "its own",
  ticks = 0;
function save() {
  say("saved", e);
}
E.setConsole(null);
setInterval(function () {
  ticks++;
}, 200);
[1, 2, 3, 4, 5, 6]
  .map(function (step) {
    return setTimeout(say, 1000 * step, "step");
  })
  .forEach(clearTimeout);
setTimeout(function () {
  var device = E.getConsole();
  E.setConsole("Serial1");
  say(device, ticks > 0);
  save();
  clearInterval();
  setTimeout(finish, 1000);
}, 8000);
