// The agent's count of exceptions on the real interpreter: the program and its console notice nothing, and it costs nothing.
import { describe, expect, onTestFinished, test } from "vitest";
import { LOOPBACK, freePort } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { createInterpreter } from "../support/interpreter.mjs";
import { KEY } from "../support/packages.mjs";
import { ESPRUINO } from "../support/tools.mjs";

/** It is shown once the interpreter is idle, and erased for the next line. */
const PROMPT = ">\r\x1b[J";

const THROWING = {
  "a timer": "setTimeout(function () { var a; a.b; }, 0);",
  "the boot code": "function f() { throw new TypeError('no'); } f();",
  "a promise": "Promise.resolve().then(function () { throw new Error('later'); });",
  "values that are no errors":
    "[undefined, null, 0, 'text', {}].forEach(function (v, i) { setTimeout(function () { throw v; }, 20 * i); });",
  "a listener of its own": `process.on("uncaughtException", function (e) { print("mine", e); }); setTimeout("throw 1", 0);`,
  "a listener that throws": `process.on("uncaughtException", function () { throw "again"; }); setTimeout("throw 1", 0);`,
  "a listener that is removed": `process.on("uncaughtException", print); process.removeAllListeners("uncaughtException"); throw 2;`,
  onErrorSave: `E.setFlags({ onErrorSave: true }); setTimeout("throw 3", 0); setTimeout('print(require("Storage").read("ERROR"))', 50);`,
};

const prepare = async (code) => {
  const board = await createInterpreter();
  onTestFinished(board.remove);
  const settings = { host: LOOPBACK, port: await freePort(), file: "app.pkg", key: KEY, report: true, slotSize: 8192 };
  await board.store({ "settings.json": JSON.stringify(settings), ".bootcde": START });
  await board.store({ ".bootcde": code });
  return board;
};

describe.skipIf(!ESPRUINO)("on the real interpreter", () => {
  test.each(Object.keys(THROWING))("with %s, the console shows what it does alone", async (name) => {
    const [alone, watched] = await Promise.all(
      ["", START].map(async (start) => {
        const code = `print("<" + "<");\n${start}\n${THROWING[name]}`;
        const board = start ? await prepare(code) : await createInterpreter({ ".bootcde": code });
        const { output } = await board.run("setTimeout(quit, 300);");
        if (!start) board.remove();
        // Under the agent it is the loader that has called the boot code.
        return output
          .split("<<")[1]
          .replaceAll(PROMPT, "")
          .replace(/ +at .*\.bootrst.*\r\n.*\r\n.*\r\n/g, "")
          .replaceAll("at eval (.bootcde", "at boot code (.bootcde");
      }),
    );
    expect(alone).toMatch(/Uncaught|mine/);
    expect(watched).toBe(alone);
  });

  test("a storm of them takes no more memory than the first few, and writes no flash", async () => {
    const board = await prepare(`${START}
      var count = 0, usage = new Uint16Array(2), sums = new Uint32Array(2);
      function measure(index) {
        usage[index] = process.memory().usage;
        sums[index] = E.CRC32(require("Storage").read("TFTPSlots"));
      }
      function next() {
        if (++count === 100 || count === 600) measure(count === 100 ? 0 : 1);
        if (count === 600) return done([usage[1] - usage[0], sums[1] - sums[0]]);
        setTimeout(next, 0);
        if (count % 2) throw new Error("odd " + count % 10);
        count.x.y;
      }
      setTimeout(next, 1500);`);
    const { value, output } = await board.run("");
    expect([value, output.split("Uncaught").length]).toEqual([[0, 0], 600]);
  });

  test("storageSource reads a file of Storage.open at every length, and in constant memory", async () => {
    const board = await createInterpreter();
    onTestFinished(board.remove);
    const { value } = await board.run(`var S = require("Storage"), name = "a name that has 27 letters.";
      var file = S.open(name, "a"), line = "", faults = [], usage = [];
      for (var i = 0; i < 124; i++) line += String.fromCharCode(i + 127);
      function check(count) {
        var before = process.memory().usage, source = require("TFTPStore").storageSource(name), reader = S.open(name, "r");
        if (source.size !== 124 * count) faults.push(count);
        for (var at = 0; at < source.size; at += 1400) {
          var length = Math.min(1400, source.size - at);
          if (source.read(at, length) !== reader.read(length)) faults.push([count, at]);
        }
        usage.push(process.memory().usage - before);
      }
      for (var count = 1; count <= 400; count++) {
        file.write(line);
        if (count < 18 || count % 100 === 0) check(count);
      }
      done([faults, usage[usage.length - 1] - usage[usage.length - 4]]);`);
    expect(value[0]).toEqual([]);
    expect(Math.abs(value[1])).toBeLessThan(4);
  });
});
