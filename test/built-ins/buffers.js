var buffer = new Uint8Array([1, 2, 3, 4, 5]).buffer;
say(new Uint8Array(buffer, 1, 8), new Uint8Array(buffer, 9), new Uint8Array(buffer, 1, 0));
say(new Uint16Array(buffer), new Uint16Array(buffer, 1, 2), new Uint8Array(buffer).subarray(2, 2));
say(buffer, "" + buffer, buffer.length, buffer[1], buffer[9]);

buffer[0] = 258;
new Uint16Array(buffer)[1] = 0x0807;
for (var value of buffer) say(value);

[Uint8Array, Int8Array, Uint16Array, Float32Array].forEach((Type) => {
  [
    [buffer, 1],
    ["abcd", 1],
    [[1, 2, 3, 4], 0],
    [new Uint8Array([6, 7]), 2],
    [[1], 5],
  ].forEach((given) => {
    var target = new Type(3);
    target.set(given[0], given[1]);
    say(target, target instanceof Type, target.constructor === Type);
  });
});

var view = new Uint8Array(buffer);
say([1].concat(view.slice(3)), Array.isArray(view.slice(1, -1)), view.map((byte) => byte + 1) instanceof Uint8Array);
ArrayBufferView.prototype.last = function () {
  return this[this.length - 1];
};
say(view.last());
finish();
