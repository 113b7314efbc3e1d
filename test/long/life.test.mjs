// Lives of the ESP32 in ESPRUINO_PORT, from `upload` onward. The cable is used only to watch, and to make it ill.
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { createWorkshop, HAS_CABLE, keeping, PATIENCE, startPeers } from "../support/cable.mjs";
import { bindUdp, LISTEN } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { BOARD_VIEW, WIFI } from "../support/port.mjs";

const RESET = /rst:0x/;
/** The file of an ESP32 image to update to. */
const FIRMWARE = process.env.ESPRUINO_FIRMWARE;
const ENCRYPTING = ["--content-key-file", "content.key"];

const PROJECT = {
  "main.ts": `import { start } from "TFTPAgent";
    import { greeting } from "./greeting";
    if (require("Storage").read("sick")) for (;;);
    start({ pollSeconds: 10 });
    console.log(greeting(require("Sensor").name));`,
  "greeting.ts": `import words from "./words.json";
    export const greeting = (name: string): string => \`\${words.hello} from \${name}\`;`,
  "words.json": '{ "hello": "hello" }',
  "modules/Sensor.js": 'exports.name = "a sensor";',
  "mended.js": START,
};

/** Answers each SNTP request with a day later than the last. An emulated board may run fast, and must not be set back. */
const startTimeServer = async () => {
  const SECONDS_BEFORE_1970 = 2_208_988_800;
  let seconds = Math.floor(Date.now() / 1000) + SECONDS_BEFORE_1970;
  const socket = await bindUdp(LISTEN, 123);
  onTestFinished(() => socket.close());
  socket.on("message", (request, { port, address }) => {
    const reply = Buffer.alloc(48);
    reply.set([0x24, 1]);
    request.copy(reply, 24, 40, 48);
    seconds += 86_400;
    for (const at of [32, 40]) reply.writeUInt32BE(seconds, at);
    socket.send(reply, port, address);
  });
};

/** This computer is an emulated board's gateway. Like a router it answers DNS, here always with a refusal. */
const startResolver = async () => {
  const socket = await bindUdp(LISTEN, 53);
  onTestFinished(() => socket.close());
  socket.on("message", (query, { port, address }) =>
    socket.send([query.subarray(0, 2), Buffer.from([0x81, 0x05]), query.subarray(4)], port, address),
  );
};

describe.skipIf(!HAS_CABLE)("a board", { timeout: PATIENCE }, () => {
  test("is closed, takes a bundled project after an outage, and a fix after that has begun to hang", async () => {
    const { here, relay, publish, upload } = await createWorkshop();
    fs.mkdirSync(here.at("modules"));
    Object.entries(PROJECT).forEach(([name, text]) => fs.writeFileSync(here.at(name), text));
    await publish("app.pkg", "main.ts", 1, "--bundle", "--minify");
    relay.cut(Infinity);
    const board = await upload(["app.pkg"]);

    await board.see(/no update: .*timed out/);
    expect(await board.value('require("Wifi").getStatus().mode')).toBe("STA");
    relay.cut(0);
    await board.see(/hello from a sensor[^]*confirmed version 1/);

    board.send('require("Storage").write("sick", "1"); ESP32.reboot();');
    await publish("app.pkg", "mended.js", 2, "--with-modules");
    await board.see(/safe mode: version 1 hung[^]*confirmed version 2/);
    await board.value('require("Storage").erase("sick")');
  });

  test.each([
    [false, "closed"],
    [true, "open"],
  ])("with `console` %s has its Telnet port %s", async (console, expected) => {
    const { here, upload } = await createWorkshop();
    // The board calls itself, since this computer may have no way in. A `connect` that is refused throws.
    const source = `var wifi = require("Wifi");
      wifi.on("connected", function () {
        setTimeout(function () {
          try {
            var socket = require("net").connect({ host: wifi.getIP().ip, port: 23 });
            socket.end();
            setTimeout(print, 5000, "Telnet is open");
          } catch (error) {
            print("Telnet is closed");
          }
        }, 1000);
      });
      require("TFTPAgent").start({ console: ${console} });`;
    fs.writeFileSync(here.at("app.js"), source);
    const board = await upload(["app.pkg"], "--app", "app.js");
    expect(await board.see(/Telnet is \w+\s/)).toContain(`Telnet is ${expected}`);
  });

  test("confirms 2,000 blocks, polls 50 times in peace, and replaces them; and 900 without stopping them", async () => {
    const { here, server, must, publish, upload } = await createWorkshop();
    fs.writeFileSync(here.at("content.key"), await must("keygen"));
    const release = (version, blocks) => {
      const source = `var agent = require("TFTPAgent").start({ pollSeconds: 20 }); ${keeping(blocks)} print("started", process.memory().free);`;
      fs.writeFileSync(here.at("app.js"), source);
      return publish("app.pkg", "app.js", version, ...ENCRYPTING);
    };
    fs.mkdirSync(`${server.folder}/reports`);
    fs.chmodSync(`${server.folder}/reports`, 0o777);
    await release(1, 2000);
    const board = await upload(["espruino.pkg", "{serial}/app.pkg", "app.pkg"], "--report", ...ENCRYPTING);
    await board.see(/confirmed version 1/);

    // The least of several readings, since one may fall into a poll of the agent's own.
    const usage = async () => {
      const readings = [];
      while (readings.length < 5) readings.push(await sleep(1000).then(() => board.value("process.memory().usage")));
      return Math.min(...readings);
    };
    const poll = async () => {
      board.send('agent.check().then(function (status) { print("polled", status.error); });');
      const output = await board.see(/polled .*\s/);
      expect([output.includes("polled null"), /started|no update/.test(output)], output).toEqual([true, false]);
    };
    // The first polls make Espruino's own prototypes, and leave whole numbers where later ones leave fractions.
    for (let polls = 0; polls < 3; polls++) await poll();
    const before = await usage();
    for (let polls = 0; polls < 50; polls++) await poll();
    const after = await usage();
    console.log(`beside 2,000 blocks, ${before} were in use after three polls, and ${after} after 50 more`);
    expect(after).toBeLessThanOrEqual(before);
    const report = JSON.parse(server.read(`reports/${await board.value("getSerial()")}.json`));
    expect(report).toMatchObject({ status: { version: 1, trial: false }, free: expect.any(Number) });

    await release(2, 900);
    const large = await board.see(/confirmed version 2/);
    expect(large).toMatch(/restarting to install version 2[^]*restarting for version 2/);
    expect([large.match(/started/g).length, /safe mode|no update/.test(large)], large).toEqual([1, false]);

    await release(3, 0);
    expect(await board.see(/confirmed version 3/)).not.toMatch(/to install|safe mode|no update/);
  });

  test("that sleeps before any download can end takes the release in a boot of its own", async () => {
    const { here, publish, upload } = await createWorkshop();
    // A key pair's signature alone takes longer than this wake.
    const source = `require("Wifi").on("connected", function () { setTimeout(ESP32.deepSleep, 4000, 1e6); });
      require("TFTPAgent").start().check();`;
    fs.writeFileSync(here.at("sleeper.js"), source);
    fs.writeFileSync(here.at("app.js"), `require("TFTPAgent").start(); // ${"x".repeat(50_000)}`);
    await publish("app.pkg", "app.js", 1);
    const board = await upload(["app.pkg"], "--app", "sleeper.js");
    const output = await board.see(/confirmed version 1/);
    expect(output).toMatch(/DEEPSLEEP[^]*restarting to install version 1[^]*restarting for version 1/);
    expect(output).not.toMatch(/safe mode/);
  });

  test("loses one block, and not the firmware's twelve, at each try to join a network that is away", async () => {
    const { here, upload } = await createWorkshop();
    const source = `require("Wifi").on("disconnected", function () { print("heard"); });
      require("TFTPAgent").start({ ssid: "not within reach", pollSeconds: 10000 });`;
    fs.writeFileSync(here.at("app.js"), source);
    const board = await upload(["app.pkg"], "--app", "app.js");
    await board.see(/no update: cannot join/);
    // The least of several readings, since one may fall into a try.
    const usageAfter = async (seconds) => {
      board.send(
        `setTimeout(function () { var n = 0, least = 1e4, id = setInterval(function () {
        least = Math.min(least, process.memory().usage); if (++n == 15) { clearInterval(id); print("uses", least); } }, 1000); }, ${seconds}000);`.replaceAll(
          "\n",
          "",
        ),
      );
      const output = await board.see(/uses \d+\s/);
      expect(output).not.toMatch(/heard|rst:0x/);
      return Number(/uses (\d+)/.exec(output)[1]);
    };
    const before = await usageAfter(60);
    const lost = (await usageAfter(600)) - before;
    console.log(`ten minutes without Wi-Fi cost ${lost} blocks`);
    // It tries at most three times a minute, and makes a few checks besides.
    expect(lost).toBeLessThan(40);
  });

  test("that has to join for every poll, which can leave its Wi-Fi stuck, takes a release within an hour", async () => {
    const { here, publish, upload } = await createWorkshop();
    fs.writeFileSync(
      here.at("app.js"),
      'require("TFTPAgent").start({ pollSeconds: 60 }); require("Wifi").connect("not within reach");',
    );
    const board = await upload(["app.pkg"], "--app", "app.js");
    await board.see(/not found[^]*not found/i);
    await publish("app.pkg", "app.js", 1);
    board.send('setTimeout(print, 3600000, "time" + " is up");');
    const output = await board.see(/confirmed version 1|time is up/);
    console.log(`the board was restarted ${output.split("Wi-Fi is stuck").length - 1} times for its Wi-Fi`);
    expect(output).not.toMatch(/time is up|safe mode/);
  });

  test("that joins by its own callback, and serves pages from there, keeps a connection while the server is away", async () => {
    const { here, relay, publish, upload } = await createWorkshop();
    const { host, echoPort } = await startPeers();
    const source = `var wifi = require("Wifi"), http = require("http"), socket;
      function visit() {
        http.get("http://" + wifi.getIP().ip + "/", function (response) { response.on("data", function (page) { socket.write(page); }); });
      }
      wifi.on("disconnected", function () { print("link lost"); });
      wifi.connect(${JSON.stringify(WIFI.ssid)}, ${JSON.stringify({ password: WIFI.password })}, function () {
        http.createServer(function (request, response) { response.writeHead(200); response.end("a page"); }).listen(80);
        socket = require("net").connect({ host: "${host}", port: ${echoPort} }, visit);
        socket.on("data", function (data) { print("echo of", data); });
        socket.on("close", function () { print("connection lost"); });
      });
      ${START}`;
    fs.writeFileSync(here.at("app.js"), source);
    await publish("app.pkg", "app.js", 1);
    const board = await upload(["app.pkg"], "--app", "app.js");
    await board.see(/echo of a page[^]*restarting for version 1[^]*echo of a page[^]*confirmed version 1/);

    relay.cut(Infinity);
    await board.see(/no update: .*timed out/);
    board.send("setTimeout(visit, 900000);");
    const outage = await board.see(/echo of a page|lost|rst:0x/);
    expect([/timed out/.test(outage), /lost|rst:0x/.test(outage)], outage).toEqual([true, false]);

    await publish("app.pkg", "app.js", 2);
    relay.cut(0);
    await board.see(/restarting for version 2[^]*echo of a page[^]*confirmed version 2/);
  });

  test.skipIf(process.getuid?.() !== 0)(
    "with SNTP, an open access point and its own watchdog is left alone through an outage, and asked before a restart",
    async () => {
      const { here, relay, publish, upload } = await createWorkshop(/warning: .*setSNTP steps the clock/);
      await startTimeServer();
      await startResolver();
      const source = `var Wifi = require("Wifi"), isIdle = false;
        Wifi.startAP("Lamp", { authMode: "open" });
        Wifi.on("connected", function () { Wifi.setSNTP("${BOARD_VIEW.address}", "0"); });
        require("TFTPAgent").start({ pollSeconds: 10, mayRestart: function () { print("asked"); return isIdle; } });
        clearInterval();
        E.enableWatchdog(10);
        E.on("kill", function () { print("killed"); });`;
      fs.writeFileSync(here.at("app.js"), source);
      await publish("app.pkg", "app.js", 1);
      const board = await upload(["app.pkg"]);
      await board.see(/confirmed version 1/);
      const facts =
        "[new Date().getFullYear() > 2020, Wifi.getStatus().mode, Wifi.getAPDetails().ssid, Wifi.getStatus().station]";
      expect(await board.value(facts)).toEqual([true, "APSTA", "Lamp", "connected"]);

      // Long enough for the agent to doubt the link, which it then keeps only if the gateway answers.
      board.send('Wifi.on("disconnected", function () { print("link" + " lost"); });');
      relay.cut(Infinity);
      board.send('setTimeout(print, 2700000, "time" + " is up");');
      expect(await board.see(/timed out[^]*time is up/)).not.toMatch(/rst:0x|link lost/);
      expect(await board.value(facts)).toEqual([true, "APSTA", "Lamp", "connected"]);

      await publish("app.pkg", "app.js", 2);
      relay.cut(0);
      expect(await board.see(/asked[^]*asked[^]*asked/)).not.toMatch(RESET);
      board.send("isIdle = true;");
      await board.see(/restarting for version 2[^]*killed[^]*confirmed version 2/);
    },
  );

  test.skipIf(!FIRMWARE)(
    "with a list takes two firmware updates, and then an encrypted application by its serial number",
    async () => {
      const { here, server, relay, must, publish, upload } = await createWorkshop();
      fs.writeFileSync(here.at("content.key"), await must("keygen"));
      fs.writeFileSync(here.at("first.js"), 'require("TFTPAgent").start({ pollSeconds: 10 });');
      fs.writeFileSync(
        here.at("app.js"),
        `${START} print("a secret, on firmware", require("TFTPUpdate").status().firmware.version);`,
      );
      fs.mkdirSync(here.at("reports"));
      await publish("espruino.pkg", FIRMWARE, 1);
      const board = await upload(["espruino.pkg", "{serial}/app.pkg", "app.pkg"], "--app", "first.js", ...ENCRYPTING);
      await board.see(/restarting for version 1[^]*rst:0x[^]*rst:0x[^]*>/);
      await sleep(5000);
      expect(await board.value('require("TFTPUpdate").status().firmware')).toEqual({ version: 1, staged: null });

      const serial = await board.value("getSerial()");
      // Both appear between two polls. One that had passed the firmware already would find only the application.
      relay.cut(Infinity);
      await board.see(/no update: "espruino.pkg" .*timed out/);
      await must("pack", "app.js", "--version", 1, "--key-file", "fleet.secret", "-o", "app.pkg", ...ENCRYPTING);
      await publish("espruino.pkg", FIRMWARE, 2, ...ENCRYPTING);
      fs.writeFileSync(
        here.at("reports", `${serial}.json`),
        JSON.stringify({ format: 1, serial, status: { version: 0 } }),
      );
      await must("rollout", "app.pkg", server.folder, "--reports", "reports", "--boards", serial);
      relay.cut(0);
      const output = await board.see(/confirmed version 1/);
      expect(output.match(/restarting for version \d|a secret, on firmware \d/g)).toEqual([
        "restarting for version 2",
        "restarting for version 2",
        "restarting for version 1",
        "a secret, on firmware 2",
      ]);
      expect(server.read(`${serial}/app.pkg`).includes("a secret")).toBe(false);
    },
  );
});
