// What the user wrote comes through `pack`: each token, each literal's bytes, and what each name stands for.
import { parse, tokTypes } from "acorn";
import fc from "fast-check";
import { expect, test } from "vitest";
import { buildApplication } from "../../src/host/release/application.ts";
import { BOARDS } from "../support/boards.mjs";
import { packProject } from "../support/projects.mjs";

const SEED = 21;
const minified = async (source) =>
  String((await buildApplication(Buffer.from(source), "a", { minify: true, force: true })).bytes);

const tokensOf = (code) => {
  const tokens = [];
  parse(code, { ecmaVersion: "latest", onToken: tokens });
  return tokens.map(({ type, start, end }) => ({ isName: type === tokTypes.name, text: code.slice(start, end) }));
};

const PIECES = String.raw`\x81 \xff \x00 \u00e9 \n \\ \' \" \/ é € 😀 a 0 // /* */ $ { }`.split(" ").concat("  ");
const contents = fc.array(fc.constantFrom(...PIECES), { maxLength: 5 }).map((pieces) => pieces.join(""));
const string = fc.tuple(fc.constantFrom('"', "'"), contents).map(([quote, text]) => quote + text + quote);
const literal = fc.oneof(
  string,
  contents.map((text) => `\`${text.replaceAll("$", "")}\${1}\``),
  fc.constantFrom(..."1 1. .5 1.0 1000 1e3 0xFF 0b11 010 1_000 4294967296 0.000001 true undefined".split(" ")),
  fc.constantFrom(String.raw`/ a\/\x81/`, "/é/g", "/=/"),
);
const gap = fc.constantFrom(" ", "\n", "  /* a */ ", " // a\n");
const spaced = (...parts) =>
  fc
    .tuple(...parts.flatMap((part) => [typeof part === "string" ? fc.constant(part) : part, gap]))
    .map((all) => all.join(""));

const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4 },
    literal,
    fc.constantFrom("first", "second", "outer", "++first", "--second", "second--"),
    spaced(tie("expression"), fc.constantFrom(..."+ - / < > in instanceof && ==".split(" ")), tie("expression")),
    spaced(fc.constantFrom("+", "-", "!", "typeof"), tie("expression")),
    spaced(literal, ".", "length"),
    spaced("(", tie("expression"), "?", tie("expression"), ":", tie("expression"), ")"),
    spaced("Object", ".", "create", "(", "{", "first", ":", tie("expression"), "}", ")"),
  ),
}));
const statement = fc.oneof(
  spaced("second", "=", expression, fc.constantFrom(";", "\n")),
  spaced("do", "{", "try", "{", "}", "finally", "{", "}", "}", "while", "(", expression, ")", ";"),
  spaced("if", "(", expression, ")", "{", "return", ";", "}"),
);
const program = fc.array(statement, { maxLength: 4 }).map((all) => `function f(first, second) { ${all.join("")} }`);

test("`minify` copies every token but a local name, and leaves no comment", () =>
  fc.assert(
    fc.asyncProperty(program, async (source) => {
      const result = await minified(source);
      const isLocal = (text) => /^(first|second|[a-b])$/.test(text);
      const shapeOf = (code) => tokensOf(code).map(({ isName, text }) => (isName && isLocal(text) ? "local" : text));
      expect(shapeOf(result)).toEqual(shapeOf(source));
      const between = result.length - tokensOf(result).reduce((sum, { text }) => sum + text.length, 0);
      expect(between).toBeLessThan(tokensOf(result).length / 2);
      expect(result).not.toMatch(/second/);
    }),
    { seed: SEED, numRuns: 400 },
  ));

test("each literal comes through a module, an import and TypeScript as it was written", () =>
  fc.assert(
    fc.asyncProperty(fc.array(literal, { minLength: 1 }), string, fc.boolean(), async (literals, member, minify) => {
      const list = `[${literals.join(", ")}]`;
      const files = {
        "app.ts": `import { list } from "./a"; print(list, require("./b"), ${list} as unknown[]); enum A { B = ${member} }`,
        "a.js": `export const list = ${list};`,
        "b.js": `exports = ${list};`,
      };
      const texts = tokensOf(String(await packProject(files, { bundle: true, minify, force: true }))).map(
        ({ text }) => text,
      );
      const wanted = tokensOf(list)
        .map(({ text }) => text)
        .join("\0")
        .slice(0, -1);
      expect(texts.join("\0").split(wanted)).toHaveLength(4);
      // An enum's string may get the other kind of quotes.
      expect(texts.at(texts.lastIndexOf('"B"') + 3).slice(1, -1)).toBe(member.slice(1, -1));
    }),
    { seed: SEED, numRuns: 60 },
  ));

// Programs whose few names are declared and used at random: early, in a branch that is not taken, or through `eval`.
const name = fc.constantFrom("a", "b", "one", "two");
const written = (strings, ...parts) => fc.tuple(...parts).map((all) => String.raw({ raw: strings }, ...all));
const { body } = fc.letrec((tie) => ({
  body: fc.array(tie("step"), { minLength: 1, maxLength: 4 }).map((steps) => steps.join(" ")),
  step: fc.oneof(
    { maxDepth: 3, depthSize: "medium" },
    written`say(() => ${name});`,
    written`${fc.constantFrom("var", "let")} ${name} = ++count;`,
    written`${name} = ++count;`,
    written`log.push(typeof ${name});`,
    written`later.push(() => ${name});`,
    written`function ${name}() {}`,
    written`say(() => ${fc.oneof(written`eval("${name}")`, written`\`\${${name}}\``, written`JSON.stringify({ ${name} })`, name, name)});`,
    written`if (${fc.boolean()}) { ${tie("body")} }`,
    written`for (${fc.constantFrom("var", "let")} ${name} of [++count]) { ${tie("body")} }`,
    written`try { throw ++count; } catch (${name}) { ${tie("body")} }`,
    written`(function (${name}) { ${tie("body")} })(++count);`,
    written`(() => { ${tie("body")} })();`,
  ),
}));
const withScopes = (
  steps,
) => `var log = [], later = [], count = 0; a = one = "global"; delete global.b; delete global.two;
  function say(read) { try { var value = read(); log.push(typeof value == "function" || value); } catch (error) { log.push("none"); } }
  (function () { ${steps} })(); later.forEach(say); log.push(typeof b, typeof two); JSON.stringify(log)`;

test.skipIf(!BOARDS[1].isPresent)("on the real interpreter, shorter names change nothing", async () => {
  const board = await BOARDS[1].create();
  const sources = fc.sample(body, { seed: SEED, numRuns: 400 }).map(withScopes);
  let renamed = 0;
  for (let first = 0; first < sources.length; first += 20) {
    const some = sources.slice(first, first + 20);
    const short = await Promise.all(some.map(minified));
    renamed += short.filter((code, index) => code.split(/one|two/).length < some[index].split(/one|two/).length).length;
    const logsOf = async (codes) => {
      const { value, output } = await board.run(`done([${codes.map((code) => `eval(${JSON.stringify(code)})`)}]);`);
      expect(value, output).toHaveLength(codes.length);
      return value.map((log, index) => [some[index], log]);
    };
    expect(await logsOf(short)).toEqual(await logsOf(some));
  }
  expect(renamed).toBeGreaterThan(sources.length / 10);
});

test.each([
  ['eval("secret")', true],
  ['global.eval("secret")', true],
  ["`\\${secret}${1}`", true],
  ["run(secret); }, run = eval, g = function () {", true],
  ["g.replaceWith(f)", true],
  ["module[name]", true],
  ["later(secret); }, g = function () { eval(1)", false],
  ["module.exports = secret", false],
])("beside %s, a local keeps its name: %s", async (code, keeps) => {
  expect((await minified(`var f = function (secret) { ${code} };`)).includes("(secret){")).toBe(keeps);
});
