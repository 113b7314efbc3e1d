// `upload`, to the real interpreter's console behind a TCP port.
import { execFileSync, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { cli, freePort, launch, launchServe, LOOPBACK, makeDirectory, until } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { builtModules, createInterpreter, WIFI_STAND_IN } from "../support/interpreter.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { ESPRUINO } from "../support/tools.mjs";

const PUBLIC = `SLH-DSA-SHA2-128s:${KEY}`;
const SECRET = `SLH-DSA-SHA2-128s-SECRET:${"5".repeat(64)}${KEY}`;

const upload = (port, flags, files = {}, serverPort = 6969) => {
  const here = makeDirectory();
  onTestFinished(here.remove);
  Object.entries({ key: SECRET, ...files }).forEach(([name, text]) => fs.writeFileSync(here.at(name), text));
  const env = { ...process.env, ESPRUINO_TFTP_PASSWORD: "from the environment" };
  const url = `tftp://${LOOPBACK}:${serverPort}/app.pkg`;
  return cli(["upload", `tcp://${LOOPBACK}:${port}`, "--wifi", "Café", "--url", url, ...flags], {
    env,
    cwd: here.path,
  });
};

test.each([
  ["--key-file is required", [], {}],
  ["--key-file is required", ["--app", "a.js"], { "a.js": 'require("TFTPUpdate");' }],
  ["needs the module MQTT", ["--app", "a.js"], { "a.js": 'require("MQTT");' }],
  ["contains a secret key", ["--app", "a.js", "--key-file", "key"], { "a.js": `var key = "${SECRET}";` }],
  ["has 32 bytes, and Espruino would cut it to 31", ["--key-file", "key", "--wifi", "é".repeat(16)], {}],
  ["has 64 bytes, and Espruino would cut it to 63", ["--key-file", "key", "--password", "a".repeat(64)], {}],
  ["the same host and port", ["--key-file", "key", "--url", "tftp://192.0.2.10/f"], {}],
  ["needs a key pair", ["--key-file", "shared", "--content-key-file", "shared"], { shared: KEY }],
  ["give host by --url", ["--key-file", "key", "--set", "host=a"], {}],
  ["pollSeconds must be a whole number", ["--key-file", "key", "--settings", "s"], { s: '{"pollSeconds": "5"}' }],
  ["is not valid JSON", ["--key-file", "key", "--set", "networks=[{ssid:a}]"], {}],
  ["must hold one JSON object", ["--key-file", "key", "--settings", "s"], { s: "[]" }],
  ["which is taken", ["--key-file", "key", "--file", ".bootcde=s"], { s: "1" }],
  ["1 to 28 ASCII characters", ["--key-file", "key", "--file", `${"n".repeat(29)}=s`], { s: "1" }],
  ["key contains a secret key", ["--key-file", "key", "--file", "key"], {}],
  ["does not start one", ["--app", "a.js", "--wait", "5"], { "a.js": "1;" }],
  ["cannot open", ["--key-file", "key"], {}],
])("with no board there, it gets as far as: %s", async (message, flags, files) => {
  const { code, stderr } = await upload(await freePort(), flags, files);
  expect([code > 0, stderr]).toEqual([true, expect.stringContaining(message)]);
});

test("a device that is not there is named once", async () => {
  const here = makeDirectory();
  onTestFinished(here.remove);
  const args = ["upload", here.at("tty"), "--app", "wiznet", "--url", "tftp://192.0.2.10/f"];
  const { stderr } = await cli(args);
  expect(stderr).toContain(`cannot open ${here.at("tty")}: No such file or directory; check the cable`);
});

/**
 * The Linux build reads its console in a thread that stands in for an interrupt, and shares a queue with the main thread
 * without a lock. If the main thread runs while a character is being added, the queue is corrupt and the build aborts. So
 * both get one processor here, on which the reading thread has an interrupt's priority.
 */
const launchWithConsole = async (cwd) => {
  const [, processor] = /Cpus_allowed_list:\s*(\d+)/.exec(fs.readFileSync("/proc/self/status", "utf8"));
  const program = launch("taskset", ["--cpu-list", processor, ESPRUINO], { cwd });
  const { pid } = program.child;
  const reader = await until(() => fs.readdirSync(`/proc/${pid}/task`).find((id) => Number(id) !== pid));
  execFileSync("chrt", ["--fifo", "--pid", "1", reader]);
  return program;
};

const MAY_SET_PRIORITY = spawnSync("chrt", ["--fifo", "1", "true"]).status === 0;
if (ESPRUINO && !MAY_SET_PRIORITY) console.warn("SKIPPED the uploads to the real interpreter: `chrt` needs root.");

describe.skipIf(!ESPRUINO || !MAY_SET_PRIORITY)("a board", () => {
  /** `prepare` runs in an earlier boot. `tamper` may change what is sent to the board. */
  const connect = async (prepare = "", tamper = (text) => text) => {
    const board = await createInterpreter({});
    await board.run(`var S = require("Storage"); S.write("notes", "mine"); ${prepare};`);
    let program, booting;
    const cable = createServer(async (socket) => {
      // The Linux build ends where a board would restart, and the cable stays.
      const boot = async () => {
        program = await launchWithConsole(board.folder);
        program.child.stdout.pipe(socket, { end: false }).on("error", () => {});
        program.exited.then(({ code }) => code === 1 && cable.listening && (booting = boot()));
      };
      await boot();
      socket.on("data", (bytes) => {
        if (bytes.includes(3)) program.child.kill("SIGINT");
        program.child.stdin.write(tamper(String(bytes).replaceAll("\x03", "")));
      });
    }).listen(0, LOOPBACK);
    await once(cable, "listening");
    onTestFinished(board.remove);
    const send = async (...args) => {
      const result = await upload(cable.address().port, ...args);
      cable.close();
      await booting;
      await program.stop();
      return result;
    };
    const files = async () =>
      (
        await board.run(
          'var S = require("Storage"), all = {}; S.list().forEach((f) => all[f] = S.read(f).substr(0, 300)); done(all);',
        )
      ).value;
    return { send, files, flash: board.flash, run: board.run };
  };

  test("gets the modules, a bundled application and its settings, and only the public half of a key", async () => {
    const board = await connect();
    const files = { "a.ts": 'import { n } from "./b"; global.ran = n;', "b.ts": "export const n: number = 5;" };
    expect(await board.send(["--key-file", "key", "--app", "a.ts", "--bundle"], files)).toMatchObject({
      code: 0,
      stderr: "",
    });
    const stored = await board.files();
    expect(Object.keys(stored)).toEqual(["notes", "settings.json", ...Object.keys(builtModules()), ".bootcde"]);
    const settings = await board.run(
      'done([ran, JSON.parse(S = require("Storage").read("settings.json")).key, btoa(S)]);',
    );
    expect([...settings.value.slice(0, 2), JSON.parse(Buffer.from(settings.value[2], "base64"))]).toMatchObject([
      5,
      PUBLIC,
      { ssid: "Café", password: "from the environment", host: LOOPBACK, port: 6969, file: "app.pkg" },
    ]);
    expect(board.flash().includes("5".repeat(64))).toBe(false);
  });

  test("gets a boot file for an application that uses Wi-Fi beside the agent, under a free name", async () => {
    const board = await connect('S.write(".boot0", "var own;")');
    const bootFiles = async () => Object.keys(await board.files()).filter((name) => name.startsWith(".boot"));
    await board.send(["--key-file", "key", "--app", "a.js"], { "a.js": 'var names = ["Wifi", "TFTPAgent"];' });
    expect(await bootFiles()).toEqual([".boot0", ".boot1", ".bootcde"]);
    expect((await board.run('done(Modules.getCached().includes("TFTPCore"))')).value).toBe(true);
  });

  test("gets a list of files and a content key", async () => {
    const board = await connect();
    const more = ["--url", `tftp://${LOOPBACK}:6969/{serial}/app.pkg`, "--content-key-file", "content"];
    expect(
      await board.send(["--key-file", "key", "--app", "a.js", ...more], { "a.js": "1;", content: KEY }),
    ).toMatchObject({ code: 0 });
    const { value } = await board.run('done(require("Storage").readJSON("settings.json"))');
    expect(value).toMatchObject({ file: ["app.pkg", "{serial}/app.pkg"], contentKey: KEY });
  });

  test.each([
    [
      "with a saved image",
      'setInterval(function () { if (!require("fs").statSync("saved")) quit(require("fs").writeFile("saved", "1")); }, 50); Modules.removeAllCached(); save()',
    ],
    ["that hangs at boot", 'S.write(".bootcde", "for (;;);")'],
    ["with slots", 'S.write("TFTPSlots", "old"); S.write(".bootrst", "setInterval(print, 20)")'],
  ])("%s starts over", async (_name, prepare) => {
    const board = await connect(prepare);
    expect(board.flash().includes(".varimg")).toBe(prepare.includes("save()"));
    expect(await board.send(["--app", "a.js"], { "a.js": "var a;" })).toMatchObject({ stderr: "" });
    expect(Object.keys(await board.files())).toEqual(["notes", "settings.json", "TFTP", "TFTPStore", ".bootcde"]);
  });

  test("that is silent for seconds while it compacts is waited for", async () => {
    const slowly = '(function(t){while(getTime()<t);})(getTime()+4),require("Storage").compact()';
    const board = await connect("", (text) => text.replace('require("Storage").compact()', `(${slowly})`));
    expect(await board.send(["--app", "a.js"], { "a.js": "var a;" })).toMatchObject({ code: 0 });
  });

  test.each([
    ["2v19", "LINUX", "2v20"],
    ["2v25", "ESP32", "2v26"],
  ])("with %s on %s is left as it is", async (version, name, needed) => {
    const pretend = (text) =>
      text.replace("process.env.VERSION", `"${version}"`).replace("process.env.BOARD", `"${name}"`);
    const board = await connect('S.write(".bootcde", "var old;")', pretend);
    const before = board.flash();
    expect((await board.send(["--key-file", "key"])).stderr).toMatch(
      new RegExp(`needs ${needed}.*Nothing on the board was changed`),
    );
    expect(board.flash().equals(before)).toBe(true);
  });

  test.each([
    ["2v20", false],
    ["2v21", true],
  ])("with %s gets a bundled file as a raw string: %s", async (version, isRaw) => {
    const board = await connect("", (text) => text.replace("process.env.VERSION", `"${version}"`));
    const files = { "a.js": 'var page = require("./a.txt");', "a.txt": "a line\n".repeat(50) };
    expect(await board.send(["--app", "a.js", "--bundle"], files)).toMatchObject({ code: 0 });
    expect([board.flash().includes(files["a.txt"]), board.flash().includes("a line\\x0a")]).toEqual([isRaw, !isRaw]);
  });

  test("that gets a byte wrong is left without boot code, and says so", async () => {
    const board = await connect("", (text) => text.replace(/(write\("TFTPStore",atob\(")./, "$1A"));
    expect(await board.send(["--app", "a.js"], { "a.js": "var a;" })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("did not arrive whole"),
    });
    expect(Object.keys(await board.files())).toEqual(["notes", "settings.json", "TFTP"]);
  });

  test("gets further settings and files, keeps the keys that are not ours, and tells its serial number", async () => {
    const own = `{ host: "old", pollSeconds: 5, room: "old", "offset": -0.5, sign: "\\xb0", table: ${JSON.stringify(Array(99).fill(7))} }`;
    const board = await connect(`S.writeJSON("settings.json", ${own})`);
    const files = {
      "a.js": 'var n = require("mine");',
      "m.js": "exports = 5;",
      "more.json": '{ "room": "a", "n": 1, }',
    };
    const flags = "--app a.js --file mine=m.js --file more.json --settings more.json --set room=Küche --set id=007";
    const { stdout, stderr } = await board.send([...flags.split(" "), "--set", 'networks=[{"ssid":"B"}]'], files);
    const { value } = await board.run(
      'var S = require("Storage"), s = S.readJSON("settings.json"); done([getSerial(), n, s.sign.charCodeAt(0), s, S.read("more.json")]);',
    );
    const [serial, ...rest] = value;
    expect([stderr, stdout.split("\n")[1]]).toEqual(["", `serial number: ${serial}`]);
    expect(rest).toMatchObject([
      5,
      0xb0,
      { host: LOOPBACK, offset: -0.5, table: Array(99).fill(7), n: 1, id: "007", networks: [{ ssid: "B" }] },
      files["more.json"],
    ]);
    expect([rest[2].pollSeconds, board.flash().includes('"room":"Küche"')]).toEqual([undefined, true]);
  });

  test("whose settings do not arrive whole has its own ones in the message", async () => {
    const tamper = (text) => text.replace(/(write\("settings.json",atob\(")./, "$1A");
    const board = await connect('S.writeJSON("settings.json", { offset: 3 })', tamper);
    expect((await board.send(["--app", "a.js"], { "a.js": "var a;" })).stderr).toContain("had held {offset:3}");
  });

  test.each([
    ["a release", { served: packageOf(START, 1) }, 0, "reached the server, and found a release"],
    ["no release", {}, 0, "which has no release"],
    ["a release for another key", { served: packageOf(START, 1, { key: "11".repeat(32) }) }, 1, "cannot take what"],
    ["no such network", { wifi: "elsewhere" }, 4, "cannot join Wi-Fi"],
    ["no server", { isServerOff: true, seconds: 45 }, 4, "no answer from the server"],
  ])(
    "that finds %s is waited for",
    async (_name, { served, wifi = "home", isServerOff, seconds = 20 }, code, words) => {
      const root = makeDirectory();
      if (served) fs.writeFileSync(root.at("app.pkg"), served);
      const server = await launchServe([root.path]);
      onTestFinished(() => server.stop().then(root.remove));
      if (isServerOff) await server.stop();
      const board = await connect(`S.write(".boot0", ${JSON.stringify(WIFI_STAND_IN)})`);
      const flags = ["--key-file", "shared", "--set", "pollSeconds=1", "--set", "slotSize=8192", "--wifi", wifi];
      const result = await board.send([...flags, "--wait", seconds], { shared: KEY }, server.port);
      expect([result.code, result.stdout + result.stderr]).toEqual([code, expect.stringContaining(words)]);
    },
  );
});
