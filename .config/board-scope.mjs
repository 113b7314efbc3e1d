// What the build's passes share: a module's own variables, and edits to its text.
import { parse } from "acorn";
import { analyze } from "eslint-scope";

export const isFunction = (node) => /Function/.test(node?.type);

/** The module's tree and scopes, and each variable of its top level that is never assigned again, with its value and its uses. */
export const readModule = (code) => {
  const program = parse(code, { ecmaVersion: 2020, sourceType: "module", ranges: true });
  const scopes = analyze(program, { ecmaVersion: 2020, sourceType: "module" });
  const constants = scopes.scopes[1].variables
    .filter(({ references }) => references.every((use) => use.init || !use.isWrite()))
    .map(({ name, defs: [{ node }], references }) => ({
      name,
      value: isFunction(node) ? node : node.init,
      uses: references.filter((use) => !use.init).map((use) => use.identifier),
    }));
  return { program, constants, scopes };
};

/** Makes each `[start, end, text]` replacement that lies in `range`, and returns that range. */
export const edit = (code, edits, range = { start: 0, end: code.length }) => {
  let text = "";
  let copiedTo = range.start;
  for (const [start, end, replacement] of edits.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    if (start < copiedTo || end > range.end) continue;
    text += code.slice(copiedTo, start) + replacement;
    copiedTo = end;
  }
  return text + code.slice(copiedTo, range.end);
};
