// The built client and sinks, loaded from Storage.
import { describe, expect, onTestFinished, test } from "vitest";
import { crc32 } from "../../hal/node/crc32.ts";
import { BOARDS, createSimulatedInterpreter, useServer } from "../support/boards.mjs";
import { bindUdp, digest, LISTEN, noise, until } from "../support/common.mjs";
import { BOARD_VIEW } from "../support/port.mjs";
import { startRelay } from "../support/relay.mjs";
import { data, error, full, oack } from "../support/packets.mjs";

const server = useServer("tftpd-hpa");
const windowed = useServer();

/** Folds the CRC of each block into one number, so that a board can vouch for more than it can hold. */
const fingerprint = (bytes, blockSize = 512) => {
  let sum = 0;
  for (let at = 0; at <= bytes.length; at += blockSize)
    sum = crc32(Buffer.from(`${sum},${at},${crc32(bytes.subarray(at, at + blockSize))}`));
  return { size: bytes.length, sum };
};

const getFingerprint = (options, file) => `
  var sum = 0;
  require("TFTP").createClient({ ${options}, callback: function (evt) {
    sum = E.CRC32(sum + "," + evt.offset + "," + E.CRC32(evt.data));
  } }).get("${file}").then(function (size) { done({ size: size, sum: sum }); }, fail);`;

/** A server that answers the nth datagram with the nth list of packets. */
const scripted = async (...replies) => {
  const socket = await bindUdp();
  onTestFinished(() => socket.close());
  const heard = [];
  socket.on("message", (message, from) => {
    heard.push(message.toString("latin1"));
    for (const packet of replies.shift() ?? []) socket.send(Buffer.from(packet, "latin1"), from.port, from.address);
  });
  return { heard, address: `host: "${LISTEN}", port: ${socket.address().port}` };
};

const stored = (from, name, length) =>
  until(() => from.read(name)?.length >= length).then(() => digest(from.read(name)));

describe.for(BOARDS)("on $name", ({ isPresent, isPort, create }) => {
  const it = test.skipIf(!isPresent);
  const valueOf = async (code) => {
    const { value, output } = await (await create()).run(code);
    expect(output).not.toContain("Uncaught");
    return value;
  };

  it.each([0, 1, 511, 512, 513, 1 << 20])("a get of %i bytes", async (size) => {
    server.add("f", noise(size));
    expect(await valueOf(getFingerprint(server.address, "f"))).toEqual(fingerprint(noise(size)));
  });

  it("a 100 KiB image goes into flash, and is put back", async () => {
    const image = noise(100 * 1024, 1);
    server.add("image", image);
    const board = await create();
    const { value } = await board.run(`
      var store = require("TFTPStore"), flash = require("Flash");
      // Beyond the files, in Storage on the Linux build and in the idle OTA slot on an ESP32.
      var at = process.env.BOARD == "LINUX" ? 0x10020000 : 0x2f0000;
      var client = require("TFTP").createClient({ ${server.address} });
      client.get("image", "octet", store.flashSink(flash, at, 0x20000)).then(function (size) {
        return client.put("image.back", "octet", store.flashSource(flash, at, size));
      }).then(done, fail);`);
    expect(value).toBe(image.length);
    if (!isPort) expect(digest(board.flash().subarray(0x20000, 0x20000 + image.length))).toBe(digest(image));
    expect(await stored(server, "image.back", image.length)).toBe(digest(image));
  });

  it("a Storage file and memory take a get and serve a put", async () => {
    const file = noise(5001, 2);
    server.add("small", file);
    const value = await valueOf(`
      var store = require("TFTPStore"), memory = store.memorySink(6000);
      var client = require("TFTP").createClient({ ${server.address} });
      client.get("small", "octet", store.storageSink("copy"))
        .then(function () { return client.put("small.1", "octet", store.storageSource("copy")); })
        .then(function () { return client.get("small", "octet", memory); })
        .then(function () { return client.put("small.2", "octet", memory.data.subarray(1)); })
        .then(function () { return client.get("small", "octet", store.memorySink(5000)); })
        .then(done, fail);`);
    expect(value.code).toBe(-2);
    expect(await stored(server, "small.1", 5001)).toBe(digest(file));
    expect(await stored(server, "small.2", 5000)).toBe(digest(file.subarray(1)));
  });

  // No real board has the memory.
  test.skipIf(!isPresent || isPort)(
    "an array is put whole beyond the 64 KiB that a view's offset can reach",
    async () => {
      const value = await valueOf(`
      var bytes = new Uint8Array(70000);
      for (var i = 0; i < 70; i++) bytes[i * 1000] = i;
      require("TFTP").createClient({ ${windowed.address} }).put("large", "octet", bytes).then(done, fail);`);
      expect(value).toBe(70000);
      expect(digest(windowed.read("large"))).toBe(
        digest(new Uint8Array(70000).map((_byte, at) => (at % 1000 ? 0 : at / 1000))),
      );
    },
  );

  it("blocks of 1,428 bytes arrive whole, four to a window", async () => {
    windowed.add("f", noise(100_000));
    const options = `${windowed.address}, buffer: new Uint8Array(1432)`;
    expect(await valueOf(getFingerprint(options, "f"))).toEqual(fingerprint(noise(100_000), 1428));
  });

  it("never asks for more than a frame", async () => {
    const peer = await scripted([error(3)]);
    await valueOf(getFingerprint(`${peer.address}, buffer: new Uint8Array(9000)`, "f"));
    expect(peer.heard[0]).toContain("blksize\x001468\0");
  });

  it("netascii goes there and back, with a slow callback, under loss", async () => {
    const via = await startRelay(windowed, { roundTrip: 2, loss: 0.02, seed: 2 });
    onTestFinished(via.close);
    const value = await valueOf(String.raw`
      var text = "one\ntwo\r\n\r".repeat(300), back = "";
      var client = require("TFTP").createClient({ host: "${via.host}", port: ${via.port}, callback: function (evt) {
        return new Promise(function (resolve) { setTimeout(function () { back += E.toString(evt.data); resolve(); }, 1); });
      } });
      client.put("text", "netascii", text)
        .then(function () { return client.get("text", "NETASCII"); })
        .then(function (size) { done([size, back === text]); }, fail);`);
    expect(value).toEqual([3000, true]);
    expect(Buffer.from(windowed.read("text")).toString()).toBe("one\ntwo\r\n\r".repeat(300));
  });

  it("names and strings go out as UTF-8", async () => {
    const value = await valueOf(
      `require("TFTP").createClient({ ${windowed.address} }).put("é€", "octet", "ü€").then(done, fail);`,
    );
    expect([value, Buffer.from(windowed.read("é€")).toString()]).toEqual([5, "ü€"]);
  });

  it("a name is resolved", async ({ skip }) => {
    skip(isPort && !BOARD_VIEW.name, "no ESPRUINO_HOSTNAME");
    server.add("f", "abc");
    const board = await create();
    const address = `host: "${isPort ? BOARD_VIEW.name : "localhost"}", port: ${server.port}`;
    expect((await board.run(getFingerprint(address, "f"))).value).toEqual(fingerprint(Buffer.from("abc")));
    const put = `require("TFTP").createClient({ ${address} }).put("by-name", "octet", "xyz".repeat(400)).then(done, fail);`;
    expect([(await board.run(put)).value, await stored(server, "by-name", 1200)]).toEqual([
      1200,
      digest("xyz".repeat(400)),
    ]);
  });

  it("an empty datagram ends the transfer at once, and the client works again", async () => {
    const peer = await scripted([data(1, full("a"))], [""], [data(1, "ok")]);
    const value = await valueOf(`
      var client = require("TFTP").createClient({ ${peer.address}, timeout: 60000 });
      client.get("f").then(done, function (error) {
        client.get("f").then(function (size) { done([error.code, error.message, size]); }, fail);
      });`);
    expect(value).toEqual([-3, expect.stringContaining("socket closed"), 2]);
  });

  it.each([
    ["the default block", "", []],
    ["a lowered block", "buffer: new Uint8Array(1432)", [[oack({ blksize: 1024 })]]],
    ["a block that just fits the default limit", "buffer: new Uint8Array(528)", [[oack({ blksize: 524 })]]],
  ])("a datagram longer than %s does not pass for one", async (_name, options, first) => {
    const peer = await scripted(...first, [data(1, full("a", 1428))]);
    const value = await valueOf(getFingerprint(`${peer.address}, timeout: 60000, ${options || "plain: true"}`, "f"));
    expect(value.message).toContain("oversized block");
  });

  it("the server's error is an event and a rejection, with its text escaped", async () => {
    const peer = await scripted([error(8)], [error(2, "no\x1b")]);
    const value = await valueOf(`
      var events = [];
      require("TFTP").createClient({ ${peer.address}, callback: function (evt) { events.push(evt); } })
        .get("f").then(done, function (error) { done([events, error instanceof Error, error.code, error.message]); });`);
    expect(value).toEqual([
      [{ type: 1, code: 2, msg: "no\x1b" }],
      true,
      -4,
      expect.stringMatching(/remote error 2 "no\\u001b"$/i),
    ]);
  });

  it("silence draws resends and then a time-out, and the application's timers are left alone", async () => {
    const peer = await scripted([data(1, full("a"))]);
    const value = await valueOf(`
      var ticks = 0;
      function tick() { ticks++; setTimeout(tick, 5); }
      tick();
      require("TFTP").createClient({ ${peer.address}, timeout: 100, retries: 3 }).get("f").then(done, function (error) {
        var before = ticks;
        setTimeout(function () { done([error.code, error.message, ticks > before]); }, 200);
      });`);
    expect(value).toEqual([-5, expect.stringContaining("after 512 bytes: timed out"), true]);
    expect(peer.heard.filter((packet) => packet === "\0\x04\0\x01")).toHaveLength(4);
  });

  it("bad arguments, a busy client, an abort and a throwing callback have their codes", async () => {
    server.add("f", noise(2000));
    const value = await valueOf(`
      var TFTP = require("TFTP"), codes = [];
      function note(error) { codes.push(error.code); }
      [{ host: "" }, { host: "a", port: "69" }, { host: "a", buffer: [] }, { host: "a", callback: 1 }].forEach(function (options) {
        try { TFTP.createClient(options); } catch (error) { note(error); }
      });
      var client = TFTP.createClient({ ${server.address}, callback: function () { throw "boom"; } });
      client.get("a\\0b").catch(note)
        .then(function () { return client.put("f", "octet", 5).catch(note); })
        .then(function () { return client.get("f").catch(note); })
        .then(function () {
          var first = client.get("f").catch(note);
          var second = client.get("f").catch(note);
          client.abort();
          return Promise.all([first, second]);
        })
        .then(function () { done(codes); });`);
    expect(value).toEqual([-22, -22, -22, -22, -22, -22, -3, -16, -125]);
  });
});

describe.skipIf(!BOARDS[1].isPresent)("on the real interpreter alone", () => {
  test("200 transfers in a row, some failing, leak no variable blocks", async () => {
    server.add("f", noise(1500));
    // A client keeps the record of its last transfer, whose size a slow round changes. So the last one has no round.
    const { value } = await (
      await BOARDS[1].create()
    ).run(`
      var client = require("TFTP").createClient({ ${server.address}, callback: function () {} });
      var usage = new Uint16Array(2), turn = 0, failures = 0;
      function measure(index, next) {
        client.get("f").catch(function () {});
        client.abort();
        setTimeout(function () { usage[index] = process.memory().usage; next(); }, 100);
      }
      function report() { done([usage[0], usage[1], failures]); }
      function go() {
        var transfer = turn % 4 == 1 ? client.put("up", "octet", "x".repeat(700)) : client.get(turn % 4 == 2 ? "missing" : "f");
        transfer.catch(function () { failures++; }).then(function () {
          turn++;
          if (turn == 4) measure(0, go);
          else if (turn == 204) measure(1, report);
          else go();
        });
      }
      go();`);
    expect(value).toEqual([value[0], value[0], 51]);
  });

  test.each([
    ["a first block", data(1, full("\0", 511))],
    ["an OACK", oack({ tsize: 0 }).padEnd(516, "\0")],
    ["an ERROR", error(3, full("x", 200)).padEnd(516, "\0")],
  ])("%s full of NULs does not take the board's memory", async (_name, reply) => {
    const peer = await scripted([reply], [data(1)]);
    const { value } = await (
      await BOARDS[1].create()
    ).run(`
      var client = require("TFTP").createClient({ ${peer.address} });
      function report(result) { done([result.code || result, process.memory().total - total]); }
      // The Linux build grows its memory where a board would run out, so all but 1,600 blocks are used up first.
      var total = process.memory().total, ballast = new Uint8Array(process.memory().blocksize * (process.memory().free - 1600));
      client.get("f").then(report, report);`);
    expect(value).toEqual([{ "\x03": 511, "\x06": 0, "\x05": -4 }[reply[1]], 0]);
  });

  test("the simulated Storage lays out the same bytes", async () => {
    const script = `
      var storage = require("Storage");
      storage.write("a", "hello");
      storage.write("b", "12", 0, 9);
      storage.write("b", "345", 2);
      storage.write("a", "again!");
      var trash = storage.getStats().trashBytes;
      storage.compact();
      storage.erase("b");
      done([trash, storage.getStats().freeBytes, storage.read("a", 1, 3)]);`;
    const boards = [await BOARDS[1].create(), await createSimulatedInterpreter()];
    const [real, simulated] = await Promise.all(
      boards.map(async (board) => [(await board.run(script)).value, digest(board.flash())]),
    );
    expect(simulated).toEqual(real);
  });
});
