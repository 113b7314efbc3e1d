// The modules that a program asks for.
import { type AnyNode, type Program } from "acorn";
import { simple } from "acorn-walk";

/** What one Espruino build or another has built in. */
const BUILT_IN = `CC3000 ESP8266 Flash NetworkJS Storage TelnetServer WIZnet Wifi crypto dgram fs heatshrink http
  neopixel net tensorflow timer tls tv`.split(/\s+/);

export interface Requirement {
  /** Unset if it is computed. */
  name?: string;
  at: number;
}

export const isBuiltIn = (name: string): boolean => BUILT_IN.includes(name);

const textOf = (node?: AnyNode | null): string | undefined => {
  if (node?.type === "TemplateLiteral" && !node.expressions.length) return node.quasis[0].value.cooked ?? undefined;
  return node?.type === "Literal" && typeof node.value === "string" ? node.value : undefined;
};

export const requirementsOf = (program: Program): Requirement[] => {
  const found: Requirement[] = [];
  const addSource = ({ source }: { source?: AnyNode | null }): unknown =>
    source && found.push({ name: textOf(source), at: source.start });
  simple(program, {
    ImportDeclaration: addSource,
    ExportAllDeclaration: addSource,
    ExportNamedDeclaration: addSource,
    CallExpression({ callee, arguments: [argument], start }) {
      if (callee.type === "Identifier" && callee.name === "require") found.push({ name: textOf(argument), at: start });
    },
  });
  return found;
};
