// Syntax that Espruino's parser does not have, or reads wrongly.
import type { AnyNode, Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import { insert, replace } from "../script.js";
import type { Finding } from "./finding.js";
import { isClass, rawTextOf } from "./values.js";

type Features = Partial<Record<AnyNode["type"], string>>;

/** These can be written in ES5. */
const LOWERED_NODES: Features = {
  ArrayPattern: "destructuring",
  ObjectPattern: "destructuring",
  AssignmentPattern: "default parameters",
  RestElement: "rest parameters",
  SpreadElement: "spread syntax",
  ChainExpression: "optional chaining (?.)",
  StaticBlock: "static blocks",
};

const REFUSED_NODES: Features = {
  LabeledStatement: "labels",
  TaggedTemplateExpression: "tagged templates",
  MetaProperty: "new.target",
  ImportExpression: "import()",
  WithStatement: "with statement",
};

const MISSING_OPERATORS = new Set(["**", "**=", "||=", "&&=", "??="]);
const NATIVE_CLASS = /^(\w*Error|Array)$/;
const RESERVED = new Set(["of", "static"]);
const KEYWORDS = new Set(
  `break case catch class const continue debugger default delete do else extends false finally for function if in instanceof
  let new null of return static super switch this throw true try typeof undefined var void while`.split(/\s+/),
);
/** An escaped backslash is taken along, so that a "u" after it starts no escape. */
const CODE_POINT_ESCAPE = /\\(?:\\|u\{(\w+)\})/g;

const loweredFeature = (node: AnyNode): string | false | undefined => {
  switch (node.type) {
    case "FunctionDeclaration":
    case "FunctionExpression":
    case "ArrowFunctionExpression":
      return node.async && "async functions";
    case "BinaryExpression":
    case "AssignmentExpression":
      return MISSING_OPERATORS.has(node.operator) && `${node.operator} operator`;
    case "Property":
    case "PropertyDefinition":
    case "MethodDefinition":
      return node.computed && "computed keys";
    default:
      return LOWERED_NODES[node.type];
  }
};

const refusedFeature = (node: AnyNode): string | false | undefined => {
  switch (node.type) {
    case "FunctionDeclaration":
    case "FunctionExpression":
      return node.generator && "generators";
    case "PropertyDefinition":
    case "MethodDefinition":
      return node.key.type === "PrivateIdentifier" && "private members";
    case "ClassDeclaration":
    case "ClassExpression": {
      const base = node.superClass?.type === "Identifier" ? node.superClass.name : "";
      return NATIVE_CLASS.test(base) && `classes that extend ${base}`;
    }
    case "ForOfStatement":
      return node.await && "for await";
    case "SwitchStatement":
      return node.cases.slice(0, -1).some(({ test }) => !test) && "case after default";
    case "VariableDeclaration":
      return node.kind.endsWith("using") && "using declarations";
    case "Identifier":
      return (RESERVED.has(node.name) || /[^\w$]/.test(node.name)) && `variables named ${node.name}`;
    case "Literal":
      return !!node.bigint && "BigInt";
    default:
      return REFUSED_NODES[node.type];
  }
};

const isPlainName = (key: AnyNode): boolean => key.type === "Identifier" && !KEYWORDS.has(key.name);

/** Espruino parses a class only when it gets to it, so a program that has one of these may still run. */
const faultOfClass = (node: AnyNode): string | false => {
  if (isClass(node))
    return !!node.superClass && node.superClass.type !== "Identifier" && "a class can extend only a plain name";
  if (node.type !== "MethodDefinition" && node.type !== "PropertyDefinition") return false;
  if (node.computed || node.key.type === "PrivateIdentifier") return false;
  if (!isPlainName(node.key)) return "a class's member cannot be named by a keyword, a string or a number";
  return !node.value && "a class's field needs a value";
};

/** A string's text with the characters themselves in place of its `\u{}` escapes. */
const withoutCodePoints = (raw: string): string =>
  raw.replace(CODE_POINT_ESCAPE, (escape, digits?: string) => {
    const code = parseInt(digits ?? "", 16);
    if (Number.isNaN(code)) return escape;
    return code < 0x80 ? `\\x${code.toString(16).padStart(2, "0")}` : String.fromCodePoint(code);
  });

/** Whether Espruino may read the last of `ancestors` without running it. It skips what is between braces unread. */
const mayBePassedOver = (ancestors: AnyNode[]): boolean => {
  const braces = ancestors.findLastIndex(({ type }) => type === "BlockStatement" || type === "ObjectExpression");
  return ancestors.slice(braces + 1).some(({ type }) => /^(If|Conditional|Logical|Switch|For|While|Arrow)/.test(type));
};

/** Espruino parses these and then matches something else: ?, {n}, a repeated group, \b, \1, and flags but g and i. */
const isMisreadRegex = ({ pattern, flags }: { pattern: string; flags: string }): boolean => {
  const operators = pattern.replace(/\[(\\.|[^\]])*\]|\\[^bB1-9]/g, "_");
  return /\?|\{\d|\)[*+]|\\/.test(operators) || /[^gi]/.test(flags);
};

export const findMissingSyntax = (program: Program): Finding[] => {
  const findings: Finding[] = [];
  fullAncestor(program, (node: AnyNode, _state, ancestors) => {
    const lacks = (feature: string, remedy?: Finding["remedy"]): unknown =>
      findings.push({ at: node.start, message: `Espruino has no ${feature}`, fatal: true, remedy });
    const warn = (message: string, remedy?: Finding["remedy"]): unknown =>
      findings.push({ at: node.start, message, fatal: false, remedy });

    const [refused, lowered, classFault, raw] = [
      refusedFeature(node),
      loweredFeature(node),
      faultOfClass(node),
      rawTextOf(node),
    ];
    if (refused) lacks(refused);
    else if (lowered) lacks(lowered, "lowering");
    else if (classFault) warn(`on Espruino ${classFault}`, "lowering");
    else if (raw.includes("\\u{") && withoutCodePoints(raw) !== raw)
      lacks("\\u{} escapes", [replace(node, withoutCodePoints(raw))]);
    else if (node.type === "ArrayExpression" && node.elements.includes(null) && mayBePassedOver(ancestors)) {
      const wrapping = [insert(node.start, "({a:"), insert(node.end, "}).a")];
      warn("on Espruino an array with a hole is a syntax error in a branch that is not taken", wrapping);
    } else if (node.type === "Literal" && node.regex && (!node.value || isMisreadRegex(node.regex))) {
      warn(`Espruino does not match ${node.raw} as JavaScript does`);
    }
  });
  return findings;
};
