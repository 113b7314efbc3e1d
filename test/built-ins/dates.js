function show(date) {
  say(date.toString(), date.toUTCString(), date.toISOString(), date.toLocalISOString(), date.getTimezoneOffset());
  say(
    date.getFullYear(),
    date.getMonth(),
    date.getDate(),
    date.getDay(),
    date.getHours(),
    date.getMinutes(),
    date.getIsDST(),
  );
}

// On both sides of each change in 2026, in Berlin and in Sydney.
var CHANGES = [1774746000000, 1792890000000, 1775318400000, 1791043200000];

[
  () => E.setTimeZone(0),
  () => E.setTimeZone(-3.5),
  () => E.setDST(60, 60, 4, 0, 2, 0, 120, 4, 0, 9, 0, 180),
  () => E.setDST(60, 600, 0, 0, 9, 0, 120, 0, 0, 3, 0, 180),
].forEach(function (setZone) {
  setZone();
  CHANGES.forEach((time) => [time - 1, time].forEach((near) => show(new Date(near))));
  var date = new Date(2026, 6, 4, 5, 6, 7);
  say(date.getTime(), date.setHours(23, 59), date.setMonth(0), date instanceof Date, JSON.stringify(date));
  say(Date.parse("2026-07-04T05:06:07"), Date.parse("2026-07-04T05:06:07Z"), new Date("2026-07-04").getTime());
  say(Date.parse("Sat, 4 Jul 2026 05:06:07 GMT"), Date.parse("Jul 4, 2026"));
});
attempt(() => E.setDST(60));
say(Math.abs(new Date().getTime() - 1000 * getTime()) < 60000, Math.abs(Date.now() - 1000 * getTime()) < 60000);
finish();
