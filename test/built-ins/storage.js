var storage = require("Storage");
var line = "0123456789012345678901234567890123456789012345678\n";
storage.eraseAll();

var log = storage.open("log", "w");
for (var count = 0; count < 50; count++) log.write(line);
storage.open("log", "a").write(7);
storage.write("plain", [1, "ab", { data: 9, count: 2 }]);
storage.write("object", { a: [1, "two"] });
storage.writeJSON("json", { key: "value", "odd key": 1 });
say(storage.list(), storage.list(/o/), storage.list(undefined, { sf: true }), storage.list("j", { sf: false }));
say(storage.getStats(), storage.getFree());
say(
  storage.read("object"),
  storage.read("json"),
  bytes(storage.readArrayBuffer("plain")),
  storage.readArrayBuffer("no"),
);

log = storage.open("log", "r");
say(log.getLength(), log.readLine(), log.read(2440).length, log.read(3), log.readLine(), log.read(9), log.readLine());
say(storage.open("none", "r").readLine(), storage.open("none", "r").getLength());
attempt(() => log.write("x"));
attempt(() => storage.open("log", "a").read(1));
attempt(() => storage.open("log", "x"));
attempt(() => storage.open("large", "w").write(line.repeat(30)));

var exact = storage.open("exact", "w");
exact.write("x");
exact.write("y".repeat(991));
say(storage.read("exact\x02") !== undefined, storage.open("exact", "r").getLength());
storage.open("exact", "a").write("z");
say(storage.read("exact\x02", 0, 1));

var hash = storage.hash();
storage.writeJSON("json", { key: "value", "odd key": 1 });
say("the same bytes are not written again", storage.hash() === hash);
storage.write("json", "{}");
say(storage.hash() === hash, storage.hash(/plain/) === storage.hash(/plain/));
storage.write("parts", "ab", 0, 6);
storage.write("parts", new Uint8Array([99, 100]).buffer, 2);
say(storage.read("parts", 0, 4));

var piped = [];
storage.open("log", "r").pipe(
  { write: (data) => void piped.push(data.length) },
  {
    chunkSize: 1000,
    complete: function () {
      storage.open("log", "r").erase();
      storage.compact();
      say(piped, storage.list(), storage.getStats());
      finish();
    },
  },
);
