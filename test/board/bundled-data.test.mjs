// JSON, text and bytes in a bundle: what comes out on a board, and how much memory it takes there.
import { describe, expect, test } from "vitest";
import { crc32 } from "../../hal/node/crc32.ts";
import { spellOutRawStrings } from "../../src/host/release/raw-strings.ts";
import { BOARDS } from "../support/boards.mjs";
import { packProject } from "../support/projects.mjs";

const bytesOf = (length) => Buffer.from(Array.from({ length }, (_byte, at) => (at * 7) % 256));
const PAGE = '<p class="a">21°C, ${b} \\ */</p>\r\n'.repeat(900);
const RUN = 'setTimeout(done, 10000); global.eval(require("Storage").read("app"));';

const packWith = async (files, options) => {
  const warnings = [];
  const warn = (message) => /confirm\(\)|slots? of/.test(message) || warnings.push(message);
  return { app: await packProject(files, { bundle: true, warn, ...options }), warnings };
};

/** The name to ask for, the file's contents, and what a board gets if that is something else. */
const FILES = [
  ["table.bin", Buffer.from("a\r\nb\r")],
  ["table.tbl", Buffer.of(1, 5, 13, 10, 20, 13, 100)],
  ["words.tbl", Buffer.of(100, 0, 200, 1, 13, 2)],
  ["table", Buffer.of(1, 13, 34, 92)],
  ["latin.html", Buffer.from("\xe9\r\n", "latin1")],
  ["all.png", bytesOf(256)],
  ["short.png", bytesOf(127)],
  ["most.png", bytesOf(65535)],
  ["notes.txt", Buffer.from("\ufeffa\r\n\x1b[0m"), "a\n\x1b[0m"],
  ["wide.txt", Buffer.from("a\r\n", "utf16le"), "a\n"],
  ["notes.txt?bytes", Buffer.from("\ufeffa\r\n")],
  ["notes.bin?text", Buffer.from("a\r\n"), "a\n"],
  ["config.json?text", Buffer.from('{ "a": 1 }')],
  ["code.js?text", Buffer.from("async [")],
  ["page.html", Buffer.from(PAGE), PAGE.replaceAll("\r", "")],
];

describe.for(BOARDS)("on $name", ({ isPresent, create }) => {
  test.skipIf(!isPresent).each(FILES)("%s has the right bytes", async (name, contents, text) => {
    const [board, expected] = [await create(), Buffer.from(text ?? contents)];
    const report = "done([typeof data, data.length, E.CRC32(data)]);";
    const entries = [`var data = require("./${name}"); ${report}`, `import data from "./${name}"; ${report}`];
    for (const [index, entry] of entries.entries()) {
      const { app, warnings } = await packWith({ "app.js": entry, [name.split("?")[0]]: contents }, { minify: !index });
      await board.store({ app });
      const { value, output } = await board.run(RUN);
      expect({ value, warnings }, output).toEqual({
        value: ["string", expected.length, crc32(expected)],
        warnings: [],
      });
    }
  });

  test.skipIf(!isPresent)("for firmware without raw strings, the same bytes are spelt out", async () => {
    const files = {
      "app.js": 'import data from "./a.bin"; /* Ҳ */ done([E.CRC32(data), "Ҳ" > ""]);',
      "a.bin": bytesOf(999),
    };
    const app = Buffer.from(spellOutRawStrings((await packWith(files)).app.toString("latin1")), "latin1");
    const board = await create();
    await board.store({ app });
    expect([app.includes(0), (await board.run(RUN)).value]).toEqual([false, [crc32(bytesOf(999)), true]]);
  });
});

describe.skipIf(!BOARDS[1].isPresent).each([
  ["page.html", Buffer.from(PAGE.replaceAll("\r", ""))],
  ["font.bin", bytesOf(30_000)],
])("%s, of 30 KB,", (name, contents) => {
  test.each([`import data from "./${name}";`, `var data = require("./${name}");`])(
    "stays in flash after %s",
    async (line) => {
      const board = await BOARDS[1].create();
      const sending = `var usage = process.memory().usage, most = usage;
      for (var at = 0; at < data.length; at += 512) { var piece = data.substr(at, 512); most = Math.max(most, process.memory().usage); done.sum ^= E.CRC32(piece); }
      done([usage, most, done.sum >>> 0]);`;
      const measure = async (files) => {
        await board.store({ app: (await packWith(files)).app });
        return (await board.run(`done.sum = 0; ${RUN}`)).value;
      };
      const [without] = await measure({ "app.js": `var data = ""; ${sending}` });
      const [loaded, most, sum] = await measure({ "app.js": line + sending, [name]: contents });
      let expected = 0;
      for (let at = 0; at < contents.length; at += 512) expected ^= crc32(contents.subarray(at, at + 512));
      expect([loaded - without < 50, most - loaded < 50, sum], `${loaded - without} blocks`).toEqual([
        true,
        true,
        expected >>> 0,
      ]);
    },
  );
});

test.each([
  [
    "big.json",
    JSON.stringify(Array.from({ length: 200 }, (_item, id) => ({ id, name: "a" }))),
    "about 1001 of an ESP32's",
  ],
  ["texts.json", JSON.stringify(Array(300).fill({ description: "x".repeat(36) })), "about 2401 of an ESP32's"],
  ["huge.bin", bytesOf(65536), "cannot stay in flash"],
  ["table.tbl", "a\r\nb", "put ?text or ?bytes after its name"],
])("%s draws a warning", async (name, contents, words) => {
  const { warnings } = await packWith({ "app.js": `require("./${name}");`, [name]: contents });
  expect(warnings).toEqual([expect.stringContaining(words)]);
});

test("a key is found in a file that stays in flash", async () => {
  const files = { "app.js": 'require("./notes.txt");', "notes.txt": `${"x".repeat(200)} ${"5a".repeat(32)}` };
  expect((await packWith(files, { key: "5a".repeat(32) })).warnings).toEqual([
    expect.stringContaining("contains the key"),
  ]);
});
