say(E.clip(5, 0, 1), E.clip(-2, -1, 1), Math.clip(0.5, 0, 1), Math.wrap(-1, 5), E.reverseByte(0x16));
say(E.sum([1, 2.5]), E.sum(new Int8Array([-1, 4])), E.variance([1, 2, 6], 3), E.convolve([1, 2, 3], [4, 5], -1));
say(E.toString(65, [66, "cd"], { data: "e", count: 2 }, new Uint16Array([0x166])), E.toString({ callback: () => "x" }));
say(bytes(E.toUint8Array(1, "a", [true])), bytes(E.toArrayBuffer("ab")), E.toArrayBuffer(1), E.CRC32("123456789"));
say(E.toUint8Array("a") instanceof Uint8Array, E.HSBtoRGB(0, 1, 1, true) instanceof Array);
say(E.lookupNoCase({ Key: 1 }, "kEY"), E.lookupNoCase({ Key: 1 }, "key", true), E.lookupNoCase({}, "key"));
say(E.decodeUTF8("a\xc2\xb0\xe2\x82\xac\xe2\x98\x83", { 8364: "EUR" }, "?") === "a\xb0EUR?", E.toJS({ a: [1, "b"] }));
attempt(() => E.toUint8Array({ a: 1 }), true);

for (var hue = -0.05; hue < 1.1; hue += 0.13)
  say(E.HSBtoRGB(hue, 0.8, 0.9), E.HSBtoRGB(hue, 1, 0.5, 16), E.HSBtoRGB(hue, 0, 1, true));

[0, 1, 4, -2, 12].forEach(function (bits) {
  var target = new Uint16Array(6);
  E.mapInPlace(new Uint8Array([0x1b, 0xe4, 0x77]), target, (value, index) => value + 10000 * index, bits);
  say(target.join());
});
var looked = new Uint8Array(2);
E.mapInPlace(new Uint8Array([1, 0]), looked, [7, 8]);
say(looked.join(), { a: 1 }.clone(), [1, 2].clone(), btoa([1, 2]), atob("YWI="));

E.srand(1);
var first = Math.random();
E.srand(1);
say(Math.random() === first, Math.randInt(1), typeof E.hwRand());

var chunks = [];
var sink = { write: (data) => void chunks.push(data), end: () => chunks.push("end") };

function changeTimer() {
  var turns = 0;
  attempt(() => changeInterval(99, 1));
  var timer = setTimeout(function () {
    if (++turns < 3) return;
    clearInterval(timer);
    say(chunks, turns);
    finish();
  }, 1e6);
  changeInterval(timer, 1);
}
E.pipe("abcde", sink, { chunkSize: 2, complete: changeTimer });
