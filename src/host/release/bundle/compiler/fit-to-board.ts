// The compiler writes for a standard engine. This changes those of its own expressions that Espruino would run wrongly,
// and has it call our helpers in place of its own, which need built-ins that a board lacks.
import ts from "typescript";
import { type Helper, helperName } from "../lower/helpers.js";

const { factory } = ts;

/** The compiler's helpers that are not needed then, as it names them in its list. */
const REPLACED = /^typescript:(assign|rest|spreadArray|extends|awaiter|generator|values)$/;

/** Ours take the same arguments. */
const IN_PLACE_OF = new Map<string, Helper>([
  ["__assign", "assign"],
  ["__rest", "rest"],
  ["__spreadArray", "spread"],
  ["__extends", "extend"],
]);

const isMadeUp = (node: ts.Node): node is ts.Identifier => ts.isIdentifier(node) && !ts.getParseTreeNode(node);

/** The name in a call such as `name()` or `a.name()`, if the compiler has made that up. */
const madeUpName = ({ expression: callee }: ts.CallExpression): string | undefined => {
  const name = ts.isPropertyAccessExpression(callee) ? callee.name : callee;
  return isMadeUp(name) ? name.text : undefined;
};

const callMethod = (object: ts.Expression, name: string, args: readonly ts.Expression[]): ts.CallExpression =>
  factory.createCallExpression(factory.createPropertyAccessExpression(object, name), undefined, args);

/** If an argument throws, Espruino never frees a function that is being called, unless that is a native one. */
const callHelper = (helper: Helper, ...args: ts.Expression[]): ts.CallExpression =>
  callMethod(factory.createIdentifier(helperName(helper)), "call", [factory.createNumericLiteral(0), ...args]);

const callDirectly = (helper: Helper, ...args: ts.Expression[]): ts.CallExpression =>
  factory.createCallExpression(factory.createIdentifier(helperName(helper)), undefined, args);

/** A string or a typed array has to become a plain array first. */
const asArray = (list: ts.Expression): ts.Expression =>
  ts.isArrayLiteralExpression(list) || (ts.isCallExpression(list) && madeUpName(list))
    ? list
    : callHelper("spread", factory.createArrayLiteralExpression(), list);

const fitCall = (call: ts.CallExpression): ts.Expression => {
  const [first, second, , fourth] = call.arguments;
  const receiver = ts.isPropertyAccessExpression(call.expression) ? call.expression.expression : call.expression;
  switch (madeUpName(call)) {
    case "assign":
    case helperName("assign"):
      return callHelper("assign", first, second);
    case helperName("rest"):
      return callHelper("rest", first, second);
    case helperName("spread"):
      return callHelper("spread", first, second);
    case "__awaiter":
      return callDirectly("resume", callDirectly("task", first, second, fourth));
    case "__values":
      return first;
    case "__generator":
      return callMethod(second, "bind", [first]);
    case "slice":
      return callMethod(asArray(receiver), "slice", call.arguments);
    case "apply":
      return callMethod(receiver, "apply", [first, asArray(second)]);
    default:
      return call;
  }
};

const isAccess = (node: ts.Node): node is ts.AccessExpression =>
  ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);

/** Whether nothing may hold the object while its member is read. Espruino then throws for one that is `undefined`. */
const isFleeting = (object: ts.Expression): boolean => {
  if (isAccess(object)) return isFleeting(object.expression);
  return !ts.isIdentifier(object) && object.kind !== ts.SyntaxKind.ThisKeyword;
};

/** A pattern with one element becomes a plain read, such as `f().x` for `{ x } = f()`. */
const isReadForPattern = (access: ts.Node, parent: ts.Node): boolean =>
  !ts.getParseTreeNode(access) &&
  (ts.isVariableDeclaration(parent) || (ts.isBinaryExpression(parent) && parent.right === access));

export const fitToBoard: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const withObject = (access: ts.AccessExpression, object: ts.Expression): ts.Expression =>
    ts.isPropertyAccessExpression(access)
      ? factory.updatePropertyAccessExpression(access, object, access.name)
      : factory.updateElementAccessExpression(access, object, access.argumentExpression);

  const fit = (child: ts.Node, parent: ts.Node): ts.Node => {
    const node = fitChildren(child);
    if (isMadeUp(node) && IN_PLACE_OF.has(node.text))
      return factory.createIdentifier(helperName(IN_PLACE_OF.get(node.text)!));
    if (ts.isCallExpression(node)) return fitCall(node);
    if (isAccess(node) && isReadForPattern(child, parent) && isFleeting(node.expression)) {
      const holder = factory.createTempVariable(context.hoistVariableDeclaration);
      return withObject(node, factory.createAssignment(holder, node.expression));
    }
    // Espruino takes no comma between square brackets.
    const isIndex = ts.isElementAccessExpression(parent) && ts.isBinaryExpression(node);
    return isIndex && node.operatorToken.kind === ts.SyntaxKind.CommaToken
      ? factory.createParenthesizedExpression(node)
      : node;
  };

  const fitChildren = <Parent extends ts.Node>(parent: Parent): Parent =>
    ts.visitEachChild(parent, (child) => fit(child, parent), context);

  const fitted = fitChildren(file);
  for (const helper of [...(ts.getEmitHelpers(fitted) ?? [])]) {
    if (REPLACED.test(helper.name)) ts.removeEmitHelper(fitted, helper);
  }
  return fitted;
};
