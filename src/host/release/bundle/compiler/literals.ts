// Keeps each literal as it was written, on its way through TypeScript's compiler.
import ts from "typescript";
import { type Edit, editScript, type Script } from "../../script.js";

// The compiler spells some strings anew, such as an enum's, and would turn "\x81" into "\u0081", which is other bytes on
// a board. So it is shown no escape. Both characters of each are moved among the low surrogates, which text from a file
// never has alone, and moved back afterwards. Any \u in a string that it prints is then its own, and is undone.
const HIDDEN = 0xdc00;
const ESCAPE = /\\[ -~]/g;
const HIDDEN_CHARACTER = /[\udc20-\udc7e]/gu;
/** A backslash of the compiler's own is taken along, so that a "u" after it starts no escape. */
const OWN_ESCAPE = /\\(?:\\|u([0-9a-f]{4}))/gi;

const shift = (text: string, by: number): string =>
  String.fromCharCode(...Array.from(text, (character) => character.charCodeAt(0) + by));

export const nodesOf = (code: string, fileName: string): ts.Node[] => {
  const nodes: ts.Node[] = [ts.createSourceFile(fileName, code, ts.ScriptTarget.Latest, true)];
  for (const node of nodes) node.forEachChild((child) => void nodes.push(child));
  return nodes;
};

const respellStrings = (script: Script, nodes: ts.Node[], respell: (literal: string) => string): Script => {
  const strings = nodes.filter((node) => ts.isStringLiteral(node) || ts.isTemplateLiteralToken(node));
  return editScript(
    script,
    strings.map((node): Edit => ({ start: node.getStart(), end: node.end, text: respell(node.getText()) })),
  );
};

/** The result has the same length. `nodes` are those of the script. */
export const hideEscapes = (script: Script, nodes: ts.Node[]): Script =>
  respellStrings(script, nodes, (literal) => literal.replace(ESCAPE, (escape) => shift(escape, HIDDEN)));

export const restoreEscapes = (script: Script): Script =>
  respellStrings(script, nodesOf(script.code, "file.js"), (literal) =>
    literal
      .replace(OWN_ESCAPE, (escape, digits?: string) => (digits ? String.fromCharCode(parseInt(digits, 16)) : escape))
      .replace(HIDDEN_CHARACTER, (character) => shift(character, -HIDDEN)),
  );

/** Without this, the compiler writes 1_000 and 010 in its own way. */
export const keepNumbers: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const visit = (node: ts.Node): ts.Node => {
    const written = ts.isNumericLiteral(node) ? ts.getParseTreeNode(node) : undefined;
    const text = written && ts.isNumericLiteral(written) ? written.getText() : "";
    if (!/_|^0\d/.test(text)) return ts.visitEachChild(node, visit, context);
    const literal = ts.factory.createNumericLiteral(text);
    return ts.isPropertyAccessExpression(written!.parent) ? ts.factory.createParenthesizedExpression(literal) : literal;
  };
  return ts.visitEachChild(file, visit, context);
};
