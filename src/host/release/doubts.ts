// What is legal in an application, and likely to be a mistake.
import { type Expression, type ObjectExpression, type Program, type SpreadElement } from "acorn";
import { simple } from "acorn-walk";
import { isPublicKey, PUBLIC_PREFIX } from "../../update/package/key.js";
import { MAX_PASSWORD, MAX_SSID } from "../../update/types.js";
import { keyOf } from "./dialect/values.js";
import type { Remark } from "./findings.js";
import { boardKeyOf, isSecretKey, SECRET_PREFIX } from "./keys.js";

const ERASERS = /\b(ESP32\.enable(BLE|Wifi)|E\.setBootCode|reset\(\s*(true|1|!0)\s*\))/g;
/** An ESP32 takes a signed 32-bit count of microseconds. */
const LONGEST_SLEEP = 2 ** 31 - 1;
/** What the agent takes at the end of an ESP32's slot: a page, a record, and usual settings. */
export const AGENT_RESERVE = 5120;
/** A key that has lost or gained a few digits is still meant for one. */
const HEX_KEY = /^[0-9a-f]{56,72}$/i;

export interface Keys {
  key: string;
  contentKey?: string;
  /** The key that the release is meant to move boards to. */
  nextKey?: string;
}

interface Findings {
  /** Texts that look like a key, in small letters after any prefix, and those of them that are given as `contentKey`. */
  keys: string[];
  contentKeys: string[];
  longestSleep: number;
  /** The methods that it calls. */
  methods: Set<string>;
  /** What is wrong with each Wi-Fi network that can never be joined. */
  networkFaults: string[];
}

const faultsOfNetwork = ({ properties }: ObjectExpression): string[] => {
  const fields = properties.filter((field) => field.type === "Property");
  if (!fields.some(({ key }) => keyOf(key) === "ssid")) return [];
  return fields.flatMap(({ key, value }) => {
    const name = keyOf(key);
    const most = name === "ssid" ? MAX_SSID : name === "password" && MAX_PASSWORD;
    if (!most || value.type !== "Literal") return [];
    if (typeof value.value === "number") return `its ${name} has no quotes`;
    // An escape is one byte on a board, and any other character is its UTF-8.
    const length = Buffer.byteLength(value.raw!.slice(1, -1).replace(/\\(x..|u....|.)/g, "?"));
    return length > most ? `its ${name} has ${length} bytes, and Espruino cuts it to ${most}` : [];
  });
};

const examine = (text: string, program?: Program): Findings => {
  const findings: Findings = { keys: [], contentKeys: [], longestSleep: 0, methods: new Set(), networkFaults: [] };
  const constants = new Map<string, number>();
  const sleeps: (Expression | SpreadElement)[] = [];
  const numberOf = (node?: Expression | SpreadElement | null): number => {
    if (node?.type === "Identifier") return constants.get(node.name) ?? NaN;
    if (node?.type === "Literal") return typeof node.value === "number" ? node.value : NaN;
    if (node?.type !== "BinaryExpression" || node.left.type === "PrivateIdentifier") return NaN;
    const [left, right] = [numberOf(node.left), numberOf(node.right)];
    return { "*": left * right, "/": left / right, "+": left + right, "-": left - right }[node.operator as "*"] ?? NaN;
  };
  const noteText = (value: unknown): void => {
    const found = typeof value === "string" ? value.trim() : "";
    if (found.startsWith(PUBLIC_PREFIX))
      findings.keys.push(PUBLIC_PREFIX + found.slice(PUBLIC_PREFIX.length).toLowerCase());
    // A long hex number in a program that names no key is something else.
    else if (HEX_KEY.test(found) && /key\W?\s*[:=]/i.test(text)) findings.keys.push(found.toLowerCase());
  };
  if (program) {
    simple(program, {
      Literal: ({ value }) => noteText(value),
      TemplateLiteral: ({ quasis }) => noteText(quasis[0].value.cooked),
      Property({ key, value }) {
        if (keyOf(key) === "contentKey" && value.type === "Literal")
          findings.contentKeys.push(String(value.value).toLowerCase());
      },
      ObjectExpression: (node) => findings.networkFaults.push(...faultsOfNetwork(node)),
      VariableDeclarator: ({ id, init }) => id.type === "Identifier" && constants.set(id.name, numberOf(init)),
      CallExpression({ callee, arguments: args }) {
        const method =
          callee.type === "MemberExpression" && callee.property.type === "Identifier" && callee.property.name;
        if (method) findings.methods.add(method);
        if (method === "deepSleep") sleeps.push(args[0]);
      },
    });
  }
  findings.longestSleep = sleeps.reduce((longest, node) => Math.max(longest, numberOf(node) || 0), 0);
  return findings;
};

/** Whether `text` gives away `key`, or any secret key. */
export const hasSecret = (text: string, key: string): boolean => {
  const secret = isSecretKey(key) ? key.substr(SECRET_PREFIX.length, 64) : key;
  return text.includes(SECRET_PREFIX) || (!isPublicKey(key) && text.toLowerCase().includes(secret));
};

/** Never a key that is secret. */
const describeKey = (key: string): string =>
  key.startsWith(PUBLIC_PREFIX) ? `the key ${key.slice(0, 100)}` : `a key that starts with ${key.slice(0, 4)}`;

/** With `nextKey`, it is a mistake unless the release names that key and no other. */
const mistakeInKeys = ({ keys, contentKeys }: Findings, { contentKey, nextKey }: Keys): string | undefined => {
  if (!nextKey) return undefined;
  const wanted = boardKeyOf(nextKey);
  const signing = keys.filter((found) => found !== contentKey && !contentKeys.includes(found));
  const rivals = contentKeys.includes(wanted) ? contentKeys : signing;
  const other = rivals.find((found) => found !== wanted);
  if (other || !rivals.length) return `names ${other ? describeKey(other) : "no key"}, and not just the next key`;
};

const doubtsAboutKeys = ({ keys }: Findings, { key, contentKey, nextKey }: Keys): string[] =>
  keys
    .filter((found) => ![boardKeyOf(key), contentKey, nextKey && boardKeyOf(nextKey)].includes(found))
    .map((found) => `may move boards to ${describeKey(found)}; --next-key-file checks that you have it`);

/** `size` is that of all the package's contents. Each message reads on from the application's name. */
export const doubtsAbout = (
  { text, program }: { text: string; program?: Program },
  size: number,
  slotSize: number,
  keys: Keys,
): Remark[] => {
  const findings = examine(text, program);
  const reserve = text.includes("TFTPAgent") ? AGENT_RESERVE : 0;
  const isOpen = !keys.contentKey;
  const mistake = mistakeInKeys(findings, keys);
  const doubts = [
    !/confirm|TFTPAgent/.test(text) &&
      "neither starts TFTPAgent nor mentions confirm(); unless a module does, every board will revert",
    hasSecret(text, keys.key) &&
      `contains the key, and anyone who ${isOpen ? "can reach the server" : "has a board"} can read a package`,
    isOpen && findings.contentKeys.length > 0 && "contains a content key, and is not encrypted itself",
    ...(mistake ? [] : doubtsAboutKeys(findings, keys)),
    ...(text.match(ERASERS) ?? []).map(
      (eraser) =>
        `calls ${eraser}, which erases version 0 and the loader; a board without the agent's spare loader then needs a cable`,
    ),
    /\.eraseAll\(/.test(text) &&
      "calls eraseAll, which erases the loader and every release; the board then needs a cable",
    findings.longestSleep > LONGEST_SLEEP &&
      `calls deepSleep for ${Math.round(findings.longestSleep / 1e6)} seconds, and an ESP32 sleeps for 2,147 at most`,
    text.includes("TFTPAgent") &&
      findings.methods.has("deepSleep") &&
      !findings.methods.has("check") &&
      "calls deepSleep and never check(), so a short wake may end before the agent has polled; sleep in start().check().then(...)",
    ...findings.networkFaults.map((fault) => `names a Wi-Fi network that can never be joined: ${fault}`),
    size > slotSize
      ? `has ${size} bytes, and boards with slots of ${slotSize} will refuse it`
      : size + reserve > slotSize &&
        `has ${size} bytes, which leaves the agent no room for its settings in a slot of ${slotSize}`,
  ].filter((doubt) => typeof doubt === "string");
  return [
    ...[...new Set(doubts)].map((message) => ({ message, fatal: false })),
    ...(mistake ? [{ message: mistake, fatal: true }] : []),
  ];
};
