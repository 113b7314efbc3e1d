// The life of the ESP32 in ESPRUINO_PORT, from `upload` onward. The cable is used only to watch, and to make it ill.
import fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { openConsole } from "../../src/host/upload/console.ts";
import { cli, makeDirectory } from "../support/common.mjs";
import { BOARD_VIEW, WIFI } from "../support/port.mjs";
import { startRelay } from "../support/relay.mjs";
import { startServer } from "../support/servers.mjs";
import { PORT, TOOLS } from "../support/tools.mjs";

const PATIENCE = 3_600_000;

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
  "mended.js": 'require("TFTPAgent").start();',
};

test.skipIf(!PORT || !WIFI.ssid || !TOOLS["tftpd-hpa"])(
  "it is closed, takes a bundled project after an outage, and a fix after that has begun to hang",
  async () => {
    const here = makeDirectory();
    const server = await startServer("tftpd-hpa");
    const relay = await startRelay(server);
    onTestFinished(() => server.stop().then(relay.close).then(here.remove));
    fs.mkdirSync(here.at("modules"));
    Object.entries(PROJECT).forEach(([name, text]) => fs.writeFileSync(here.at(name), text));
    const must = async (...args) => {
      const env = { ...process.env, ESPRUINO_TFTP_PASSWORD: WIFI.password };
      expect(await cli(args, { cwd: here.path, env })).toMatchObject({ code: 0, stderr: "" });
    };
    const publish = async (version, ...args) => {
      await must("pack", ...args, "--version", version, "--key-file", "fleet.secret", "-o", "app.pkg");
      server.add("app.pkg", fs.readFileSync(here.at("app.pkg")));
    };

    await must("keygen", "--pair", "fleet");
    await publish(1, "main.ts", "--bundle", "--minify");
    relay.cut(Infinity);
    const url = `tftp://${BOARD_VIEW.address}:${relay.port}/app.pkg`;
    await must("upload", PORT, "--wifi", WIFI.ssid, "--url", url, "--key-file", "fleet.pub");
    const board = await openConsole(PORT);
    onTestFinished(board.close);
    const see = async (pattern) => {
      await board.expect(pattern, PATIENCE);
      expect(board.output()).not.toMatch(/Uncaught|MEMORY/);
      board.forget();
    };

    await see(/no update: .*timed out/);
    expect(await board.evaluate('require("Wifi").getStatus().mode', PATIENCE)).toBe("STA");
    relay.cut(0);
    await see(/hello from a sensor[^]*confirmed version 1/);

    board.send('require("Storage").write("sick", "1"); ESP32.reboot();');
    await publish(2, "mended.js", "--with-modules");
    await see(/safe mode: version 1 hung[^]*confirmed version 2/);
    await board.evaluate('require("Storage").erase("sick")', PATIENCE);
  },
  PATIENCE,
);
