// The contract of hal/hal.ts, in the JavaScript that Espruino runs. `peer` echoes each datagram, and
// answers "send N" with N bytes. It reports the name of each promise that the HAL kept.
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- the file is evaluated as text
function contract(hal, peer, report) {
  var kept = [];
  var everyByte = "";
  for (var code = 0; code < 256; code++) everyByte += String.fromCharCode(code);

  function check(name, holds) {
    if (holds) kept.push(name);
  }
  function wait(ms) {
    return new Promise(function (resolve) {
      hal.setTimeout(resolve, ms);
    });
  }
  /** Sends `packets` from a new socket, and resolves to as many answers. */
  function exchange(size, packets) {
    return new Promise(function (resolve, reject) {
      var answers = [];
      var socket = hal.open(
        peer.address,
        size,
        function (datagram, from) {
          if (answers.push({ datagram: datagram, from: from }) < packets.length) return;
          resolve(answers);
          socket.close();
        },
        reject,
      );
      packets.forEach(function (packet) {
        socket.send(packet, peer.port, peer.address);
      });
    });
  }

  var start = hal.now();
  var order = "";
  var timer = hal.setTimeout(function () {
    order += "cleared";
  }, 10);
  hal.setTimeout(function () {
    order += "c";
  }, 60);
  hal.setTimeout(function () {
    order += "b";
  }, 0);
  hal.clearTimeout(timer);
  order += "a";
  var largest = Math.min(hal.maxDatagram, 1472);

  wait(200)
    .then(function () {
      check("timers fire later, in order, unless cleared", timer && order === "abc");
      check("the clock counts milliseconds", hal.now() - start > 150 && hal.now() - start < 100000);
      return new Promise(function (resolve) {
        hal.resolve(peer.address, resolve);
      });
    })
    .then(function (address) {
      check("an address resolves to itself", address === peer.address);
      return exchange(516, [everyByte, "\0", "third"]);
    })
    .then(function (answers) {
      check("every byte value passes", answers[0].datagram === everyByte);
      check("datagrams keep their bounds", answers[1].datagram === "\0" && answers[2].datagram === "third");
      check("the sender is named", answers[0].from.address === peer.address && answers[0].from.port === peer.port);
      return exchange(516, ["send 1400"]);
    })
    .then(function (answers) {
      check("a datagram over the size arrives longer than it", answers[0].datagram.length > 516);
      return exchange(largest, ["send " + largest]);
    })
    .then(function (answers) {
      check("the largest datagram arrives whole", answers[0].datagram.length === largest);
      var socket = hal.open(
        peer.address,
        516,
        function () {},
        function () {},
      );
      socket.send("farewell", peer.port, peer.address);
      socket.close();
      return wait(50);
    })
    .then(
      function () {
        report(kept);
      },
      function (error) {
        report("" + error);
      },
    );
}
