// Acorn, without those rules of the standard that Espruino does not have. It has no strict mode, for one.
import { type AnyNode, type Node, type Options, Parser, type Program } from "acorn";
import type { Finding } from "./finding.js";

/** The members of Acorn's parser that are used here. They are there for its plugins, and not in its types. */
interface Acorn {
  input: string;
  /** The offsets of the token in hand, of the one before, and of the next character to be read. */
  start: number;
  end: number;
  lastTokStart: number;
  lastTokEnd: number;
  pos: number;
  inModule: boolean;
  parse(): Program;
  next(): void;
  startNode(): Node;
  finishNode(node: Node, type: string): Node;
  raiseRecoverable(at: number, message: string): void;
  canInsertSemicolon(): boolean;
  insertSemicolon(): boolean;
  semicolon(): void;
  parseStatement(...args: unknown[]): Node;
  parseExprSubscripts(...args: unknown[]): Node;
  parseSubscripts(base: Node, start: number): Node;
  parseVar(node: Node, isFor: boolean, kind: string, mayLackValue?: boolean): Node;
  toAssignable(node: AnyNode, ...args: unknown[]): Node;
  checkLValSimple(node: AnyNode, ...args: unknown[]): void;
  readToken_lt_gt(code: number): void;
  skipLineComment(skip: number): void;
}

const NOT_ESPRUINOS_RULES =
  /already been declared|name clash|Redefinition of|Duplicate constructor|Bad escape sequence|Invalid regular expression:/;
const EMPTY_BRACKETS = /\(\s*\)\s*[;}]/y;

class LenientParser extends (Parser as unknown as new (options: Options, input: string) => Acorn) {
  findings: Finding[] = [];
  /** Where a line break is all that ends a statement. */
  lineEnds = new Set<number>();
  private statementStart = 0;

  private warn(at: number, message: string): void {
    this.findings.push({ at, message, fatal: false });
  }

  raiseRecoverable(at: number, message: string): void {
    if (!NOT_ESPRUINOS_RULES.test(message)) super.raiseRecoverable(at, message);
  }

  insertSemicolon(): boolean {
    if (!super.insertSemicolon()) return false;
    const [last, next] = [this.input.slice(this.lastTokStart, this.lastTokEnd), this.input.slice(this.start, this.end)];
    if (!next || next === "}") return true;
    this.lineEnds.add(this.lastTokEnd);
    const goesOn = last === "}" ? /^(\+\+|--|\(|\[)$/ : /^(\+\+|--)$/;
    if (last === "return" || (goesOn.test(next) && !/^(break|continue)$/.test(last))) {
      this.warn(this.lastTokStart, "on Espruino this statement goes on in the next line: end it with a semicolon");
    }
    return true;
  }

  /** Espruino ends a statement wherever it cannot go on. */
  semicolon(): void {
    // One word and then another is a mistyped keyword, or TypeScript.
    const isOneWord = this.statementStart === this.lastTokStart && /[\w$]/.test(this.input[this.lastTokStart]);
    if (isOneWord || this.canInsertSemicolon() || !/[\w$"'`]/.test(this.input[this.start])) super.semicolon();
    else this.warn(this.start, "a semicolon or an operator is missing, and Espruino starts a new statement here");
  }

  parseStatement(...args: unknown[]): Node {
    this.statementStart = EMPTY_BRACKETS.lastIndex = this.start;
    if (!EMPTY_BRACKETS.test(this.input)) return super.parseStatement(...args);
    this.warn(this.start, "these brackets call nothing");
    const node = this.startNode();
    this.next();
    this.next();
    return this.finishNode(node, "EmptyStatement");
  }

  /** An arrow function can be called without brackets round it. */
  parseExprSubscripts(...args: unknown[]): Node {
    const node = super.parseExprSubscripts(...args);
    const isCalled =
      node.type === "ArrowFunctionExpression" && this.input[this.start] === "(" && !this.canInsertSemicolon();
    return isCalled ? this.parseSubscripts(node, node.start) : node;
  }

  parseVar(node: Node, isFor: boolean, kind: string): Node {
    return super.parseVar(node, isFor, kind, true);
  }

  toAssignable(node: AnyNode, ...args: unknown[]): Node {
    return node?.type === "LogicalExpression" ? node : super.toAssignable(node, ...args);
  }

  checkLValSimple(node: AnyNode, ...args: unknown[]): void {
    if (node.type !== "LogicalExpression") super.checkLValSimple(node, ...args);
    else this.warn(node.end, `this assigns to the result of ${node.operator}; is == meant?`);
  }

  /** `<!--` starts no comment, as in a module. */
  readToken_lt_gt(code: number): void {
    this.inModule = true;
    super.readToken_lt_gt(code);
    this.inModule = false;
  }

  /** Only a line feed ends a comment, and U+2028 does not. */
  skipLineComment(skip: number): void {
    super.skipLineComment(skip);
    while (this.pos < this.input.length && this.input[this.pos] !== "\n") super.skipLineComment(1);
  }
}
Object.defineProperty(LenientParser.prototype, "strict", { get: () => false, set() {} });

/** It throws Acorn's errors. The findings are warnings, of what Espruino takes and is likely to be a slip. */
export const parseLeniently = (
  source: string,
  options: Options,
): { program: Program; findings: Finding[]; lineEnds: Set<number> } => {
  const parser = new LenientParser({ ...options, allowReserved: true }, source);
  return { program: parser.parse(), findings: parser.findings, lineEnds: parser.lineEnds };
};
