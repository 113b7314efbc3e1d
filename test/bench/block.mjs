// The client's own work for a block on the board in ESPRUINO_PORT, beside a loop that only copies and calls back.
// A stand-in for the socket hands over the blocks, so no network is timed. Its own cost is measured and subtracted.
import { createPortBoard } from "../support/port.mjs";
import { median, printTable } from "./report.mjs";

const BLOCKS = 200;
const ROUNDS = 3;

const HARNESS = String.raw`
  var payload = "x".repeat(512), from = { address: "1.1.1.1", port: 1, size: 516 };
  function callback(evt) {}
  function time(receive) {
    var start = getTime();
    for (var block = 1; block <= ${BLOCKS}; block++) receive("\0\x03\0" + String.fromCharCode(block) + payload, from);
    return 1000 * (getTime() - start) / ${BLOCKS};
  }
  var buffer = new Uint8Array(516), view = buffer.subarray(4), offset = 0;
  var idle = time(function () {});
  var bare = time(function (m) {buffer.set(m);callback({type:0,data:view,offset:offset});offset+=512;});
  var receive, hal = {
    maxDatagram: 1472, now: Date.now, setTimeout: setTimeout, clearTimeout: clearTimeout,
    resolve: function (name, done) { done(name); },
    open: function (a, s, onDatagram) { receive = onDatagram; return { send: function () {}, close: function () {} }; }
  };
  var client = require("TFTP").createClient({ host: "1.1.1.1", hal: hal, callback: callback });
  client.get("f").catch(function () {});
  receive("\0\x06windowsize\x004\0tsize\x001000000\0", { address: "1.1.1.1", port: 1 });
  var ours = time(receive);
  client.abort();
  done([bare - idle, ours - idle]);`;

export default async () => {
  const board = await createPortBoard();
  const samples = [];
  for (let round = 0; round < ROUNDS; round++) samples.push((await board.run(HARNESS)).value);
  board.remove();
  const [bare, ours] = [0, 1].map((column) => median(samples.map((row) => row[column])));
  printTable(`Milliseconds for a 512-byte block, window 4, median of ${ROUNDS}`, [
    ["Receiver", "ms"],
    ["A function that only copies and calls back", bare.toFixed(2)],
    ["The client", ours.toFixed(2)],
  ]);
};
