// The agent's use of Wi-Fi on the real interpreter, over a stand-in. test/update/ has the firmware's ways.
import { describe, expect, onTestFinished, test } from "vitest";
import { useServer } from "../support/boards.mjs";
import { START } from "../support/field.mjs";
import { createInterpreter, builtModules, WIFI_STAND_IN } from "../support/interpreter.mjs";
import { KEY, packageOf } from "../support/packages.mjs";
import { ESPRUINO } from "../support/tools.mjs";

const server = useServer();

describe.skipIf(!ESPRUINO).each([false, true])("on the real interpreter (next firmware: %s)", (isNext) => {
  /** Takes `steps` in turn. Each is code that calls `next`, and may `say` something. */
  const run = async (steps, rounds = 1) => {
    const settings = {
      ssid: "home",
      host: server.host,
      port: server.port,
      file: "app.pkg",
      key: KEY,
      pollSeconds: 1e6,
    };
    const board = await createInterpreter({
      ...builtModules(),
      ".boot0": `${WIFI_STAND_IN} air.isNext = ${isNext};`,
      "settings.json": JSON.stringify(settings),
    });
    onTestFinished(board.remove);
    const { value, output } = await board.run(`
      var wifi = require("Wifi"), agent = require("TFTPAgent").start({ mayRestart: function () { return false; } });
      var steps = [${steps.map((step) => `function () { ${step} }`)}], index = 0, round = 0, said = [], usage = new Uint16Array(${rounds});
      function say(word) { if (!round) said.push(word); }
      function shown() { return wifi.getDetails().ssid || "none"; }
      function next() { setTimeout(step, 50); }
      function step() {
        if (index < steps.length) return steps[index++]();
        usage[round++] = process.memory().usage;
        index = 0;
        if (round < usage.length) next(); else done({ said: said, usage: [].slice.call(usage) });
      }
      setTimeout(fail, 120000, { message: "stuck" });
      step();`);
    expect(output).not.toMatch(/Uncaught|ERROR|threw|stuck/);
    return value;
  };
  const connect = (ssid) => `wifi.connect("${ssid}", {}, function () { say(shown()); next(); });`;
  const CHECK = "agent.check().then(function (status) { say(status.error); next(); });";

  test("links are shared, hidden and lost for round after round, and no block is kept", async () => {
    server.add("app.pkg", packageOf(START, 0));
    const { said, usage } = await run(
      [
        `wifi.disconnect(); ${CHECK}`,
        "say(shown()); next();",
        // In the middle of the agent's join.
        `agent.check(); setTimeout(function () { ${connect("other")} }, 10);`,
        CHECK,
        `air.names = []; wifi.disconnect(); ${CHECK}`,
        'air.names = ["home", "other"]; wifi.scan(function (found) { say(found.length); next(); });',
        connect("home"),
        CHECK,
      ],
      12,
    );
    expect(said).toEqual([null, "none", "other", null, "cannot join Wi-Fi: NO_AP_FOUND", 2, "home", null]);
    expect(Math.max(...usage.slice(2)) - Math.min(...usage.slice(2)), `${usage}`).toBeLessThanOrEqual(2);
  });

  test("calls wait out a download, and are then answered one at a time", async () => {
    server.add("app.pkg", packageOf(`${START} // ${"x".repeat(50_000)}`, 1));
    const { said } = await run([
      `var flash = require("TFTPBoot").device.board.flash, write = flash.write;
      require("TFTPBoot").device.board.flash = {
        getPage: flash.getPage, erasePage: flash.erasePage, read: flash.read,
        write: function (data, at) {
          write(data, at);
          if (data[0] !== "x" || said.length) return;
          try { wifi.connect(); } catch (error) { say(error.message); }
          wifi.connect("other", {}, function () { say([shown(), require("TFTPUpdate").status().staged]); });
          wifi.scan(function (found) { say(found.length); next(); });
        }
      };
      agent.check();`,
    ]);
    expect(said).toEqual(["No SSID provided", ["other", 1], 2]);
  });
});
