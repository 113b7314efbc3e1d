var heard = "";
LoopbackB.on("data", function (data) {
  heard += data;
  if (!heard.endsWith("!")) return;
  say(heard, "" + D5, Pin(5) + "", D5 | 0, D5 instanceof Pin);
  finish();
});
LoopbackA.println(1.5);
LoopbackA.write(65, [66, "c"]);
LoopbackA.print("!");

var bits = [];
var virtual = (name) => ({ write: (value) => bits.push(name + value), read: () => 1 });
digitalWrite(virtual("a"), 1);
say(bits, digitalRead(virtual("a")));
