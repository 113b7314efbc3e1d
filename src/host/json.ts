// JSON as people write it: with comments, and trailing commas.
import { getNodeValue, type ParseError, parseTree, printParseErrorCode, visit } from "jsonc-parser";
import { InputError } from "./input.js";

const MAX_DEPTH = 100;

export const parseJson = (text: string, name: string): unknown => {
  const mistake = (offset: number, cause: string): Error =>
    new InputError(`${name}:${text.slice(0, offset).split("\n").length}: not valid JSON: ${cause}`);

  // The parser calls itself for each level, so the depth is looked at first.
  let depth = 0;
  const enter = (offset: number): void => {
    depth++;
    if (depth > MAX_DEPTH) throw mistake(offset, `it is nested more than ${MAX_DEPTH} deep`);
  };
  const leave = (): void => void depth--;
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave });

  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  if (!errors.length) return getNodeValue(tree!);
  throw mistake(
    errors[0].offset,
    printParseErrorCode(errors[0].error)
      .replace(/(?<=.)[A-Z]/g, " $&")
      .toLowerCase(),
  );
};
