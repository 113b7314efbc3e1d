import type { AnyNode, Program } from "acorn";
import { full } from "acorn-walk";
import type { Finding } from "./finding.js";

const MISSING_NODES: Partial<Record<AnyNode["type"], string>> = {
  ArrayPattern: "destructuring",
  ObjectPattern: "destructuring",
  AssignmentPattern: "default parameters",
  RestElement: "rest parameters",
  SpreadElement: "spread syntax",
  ChainExpression: "optional chaining (?.)",
  LabeledStatement: "labels",
  TaggedTemplateExpression: "tagged templates",
  MetaProperty: "new.target",
  ImportExpression: "import()",
  WithStatement: "with statement",
  StaticBlock: "static blocks",
};

const MISSING_OPERATORS = new Set(["**", "**=", "||=", "&&=", "??="]);
const NATIVE_CLASS = /^(\w*Error|Array)$/;
const RESERVED = new Set(["of", "static"]);
const CODE_POINT_ESCAPE = /(?<!\\)(\\\\)*\\u\{/;

/** The feature that `node` needs and Espruino lacks, if any. */
const missingFeature = (node: AnyNode): string | false | undefined => {
  switch (node.type) {
    case "FunctionDeclaration":
    case "FunctionExpression":
    case "ArrowFunctionExpression":
      return node.async ? "async functions" : node.generator && "generators";
    case "BinaryExpression":
    case "AssignmentExpression":
      return MISSING_OPERATORS.has(node.operator) && `${node.operator} operator`;
    case "Property":
    case "PropertyDefinition":
    case "MethodDefinition":
      return node.computed ? "computed keys" : node.key.type === "PrivateIdentifier" && "private members";
    case "ClassDeclaration":
    case "ClassExpression": {
      const base = node.superClass?.type === "Identifier" ? node.superClass.name : "";
      return NATIVE_CLASS.test(base) && `classes that extend ${base}`;
    }
    case "SwitchStatement":
      return node.cases.slice(0, -1).some(({ test }) => !test) && "case after default";
    case "VariableDeclaration":
      return node.kind.endsWith("using") && "using declarations";
    case "Identifier":
      return (RESERVED.has(node.name) || /[^\w$]/.test(node.name)) && `variables named ${node.name}`;
    case "TemplateElement":
      return CODE_POINT_ESCAPE.test(node.value.raw) && "\\u{} escapes";
    case "Literal":
      if (node.bigint) return "BigInt";
      return typeof node.value === "string" && CODE_POINT_ESCAPE.test(node.raw ?? "") && "\\u{} escapes";
    default:
      return MISSING_NODES[node.type];
  }
};

/** Espruino parses these and then matches something else: ?, {n}, a repeated group, \b, \1, and flags but g and i. */
const isMisreadRegex = ({ pattern, flags }: { pattern: string; flags: string }): boolean => {
  const operators = pattern.replace(/\[(\\.|[^\]])*\]|\\[^bB1-9]/g, "_");
  return /\?|\{\d|\)[*+]|\\/.test(operators) || /[^gi]/.test(flags);
};

export const findMissingSyntax = (program: Program): Finding[] => {
  const findings: Finding[] = [];
  full(program, (node: AnyNode) => {
    const feature = missingFeature(node);
    if (feature) findings.push({ at: node.start, message: `Espruino has no ${feature}`, fatal: true });
    if (node.type === "Literal" && node.regex && (!node.value || isMisreadRegex(node.regex))) {
      findings.push({
        at: node.start,
        message: `Espruino does not match ${node.raw} as JavaScript does`,
        fatal: false,
      });
    }
  });
  return findings;
};
