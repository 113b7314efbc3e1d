// Terser prints code for a standard engine. This finds the changes that would mean something else to Espruino.
import { parse } from "acorn";
import { simple } from "acorn-walk";

const BUILT_IN = /^([A-Z]\w*\.\w+|[A-Z][a-z]\w*|isNaN|isFinite|parse(Int|Float)|(en|de)codeURIComponent)$/;

const outline = (code) => {
  const found = { strings: [], templates: 0, calls: new Set() };
  const addCall = ({ callee }) => {
    const name = code.slice(callee.start, callee.end);
    if (BUILT_IN.test(name) && name.split(".")[0] in globalThis) found.calls.add(name);
  };
  simple(parse(code, { ecmaVersion: "latest" }), {
    Literal: ({ value, raw, regex }) => (typeof value === "string" || regex) && found.strings.push(raw),
    TemplateLiteral({ quasis }) {
      found.templates++;
      found.strings.push(...quasis.map(({ value }) => value.raw));
    },
    CallExpression: addCall,
    NewExpression: addCall,
  });
  return found;
};

/** On a board, é, \u00e9 and \xe9 are not the same bytes, and a minifier takes them for one character. */
const isAmbiguous = (text) => /[^ -~\n]|\\u/.test(text);

export const findMinifierFaults = (source, minified) => {
  const [before, after] = [outline(source), outline(minified)];
  return [
    ...[...before.strings, ...after.strings].filter(isAmbiguous).map((text) => `write ${text} with \\x escapes`),
    ...[...before.calls].filter((name) => !after.calls.has(name)).map((name) => `the minifier has dropped ${name}`),
    ...(after.templates > before.templates ? ["the minifier has made a template of a string"] : []),
  ];
};
