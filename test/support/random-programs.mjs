// Seeded programs in the JavaScript that people write and Espruino lacks. Each gives `done` a list of all that it met.
import { createRandom } from "../../hal/sim/random.ts";

/** Shows values alike on every engine. `tick` records the order in which expressions are computed. */
const HEAD = `var log = [], later = [];
function show(value) {
  if (value instanceof Uint8Array) return "bytes" + show([].map.call(value, Number).join(","));
  if (Array.isArray(value)) { var items = []; for (var at = 0; at < value.length; at++) items.push(show(value[at])); return "[" + items + "]"; }
  if (value && typeof value == "object") return "{" + Object.keys(value).sort().map(function (key) { return key + ":" + show(value[key]); }) + "}";
  return typeof value + " " + value;
}
function say(value) { log.push(show(value)); }
function tick(value) { say(value); return value; }
function wait(value) { return new Promise(function (resolve) { setTimeout(function () { resolve(value); }, 0); }); }
function refuse(value) { return new Promise(function (_, reject) { setTimeout(function () { reject(value); }, 0); }); }
function record(a, b) { return { a: a, b: b, c: undefined }; }
function Pair(a, b) { this.a = a; this.b = b; }
`;

const MAX_DEPTH = 3;

export const randomProgram = (seed) => {
  const random = createRandom(seed);
  const below = (count) => Math.floor(random() * count);
  const pick = (list) => list[below(list.length)];
  const oneOf = (...makers) => pick(makers.filter(Boolean))();
  const some = (make, most = 3) => Array.from({ length: 1 + below(most) }, make);
  let count = 0;
  const fresh = () => `v${count++}`;

  // A place says which variables there are by their kind, and which of await, break and return are allowed.
  const deeper = (place, changes) => ({ ...place, depth: place.depth + 1, names: [...place.names], ...changes });
  const inFunction = (place, isAsync = false) =>
    deeper(place, { isAsync, inLoop: false, inFunction: true, canThrow: isAsync });
  const declare = (place, kind, name = fresh(), isConstant = false) => (
    place.names.push({ name, kind, isConstant }),
    name
  );
  const variable = (place, kind, isSet = false) => {
    const fitting = place.names.filter((each) => each.kind === kind && !(isSet && each.isConstant));
    return fitting.length > 0 && (() => pick(fitting).name);
  };
  const orAwaited = (place, make) =>
    place.isAsync && (() => `(await ${pick(["wait", "", "Promise.resolve"])}(${make(deeper(place))}))`);

  const number = (place) => {
    const inner = deeper(place);
    const [known, called] = [variable(place, "number"), variable(place, "function")];
    if (place.depth > MAX_DEPTH + 1) return oneOf(() => String(below(9)), known, known);
    return oneOf(
      () => String(below(9)),
      known,
      known,
      () => `tick(${number(inner)})`,
      () => `(${number(inner)} ${pick(["+", "-", "&&", "||", "??"])} ${number(inner)})`,
      () => `(${number(inner)} > 3 ? ${number(inner)} : ${number(inner)})`,
      () => `(${below(4)} ** ${below(3)})`,
      () => `${list(inner)}.length`,
      () => `(${object(inner)}?.${pick(["a", "b", "c", "z?.y"])} ?? 7)`,
      () => `Math.max(0, ...${list(inner)})`,
      called && (() => `${called()}(${args(inner)})`),
      orAwaited(place, number),
      orAwaited(place, number),
    );
  };

  const args = (place) =>
    some(() =>
      oneOf(
        () => number(place),
        () => `...${list(place)}`,
      ),
    ).join(", ");

  const list = (place) => {
    const inner = deeper(place);
    const plain = [
      () => "[]",
      () => `[${below(9)}, ${below(9)}]`,
      () => `new Uint8Array([${below(9)}, 2, ${below(9)}])`,
    ];
    if (place.depth > MAX_DEPTH + 1) return oneOf(...plain, variable(place, "list"));
    return oneOf(
      ...plain,
      variable(place, "list"),
      () => `[${args(inner)}]`,
      () => `[...${list(inner)}]`,
      orAwaited(place, list),
    );
  };

  const object = (place) => {
    const inner = deeper(place);
    if (place.depth > MAX_DEPTH + 1) return oneOf(() => `record(${below(9)})`, variable(place, "object"));
    const member = () =>
      oneOf(
        () => `${pick(["a", "b", "c"])}: ${number(inner)}`,
        () => `[tick("${pick(["a", "b", "d"])}")]: ${number(inner)}`,
        () =>
          `...${oneOf(
            () => object(inner),
            () => pick(["null", "undefined", "false"]),
          )}`,
      );
    return oneOf(
      variable(place, "object"),
      () => `({ ${some(member).join(", ")} })`,
      () => `record(${args(inner)})`,
      () => `new Pair(${args(inner)})`,
      orAwaited(place, object),
    );
  };

  /** Returns a pattern and a value for it. Its names go into `into`, since a default must not see them. */
  const pattern = (place, into, isConstant) => {
    const name = (kind) => declare(into, kind, fresh(), isConstant);
    const element = () =>
      oneOf(
        () => name("anything"),
        () => `${name("number")} = ${number(deeper(place, { isAsync: false }))}`,
      );
    const ofList = () =>
      `[${[...(below(3) ? [] : [""]), ...some(element), ...(below(2) ? [`...${name("list")}`] : [])].join(", ")}]`;
    const key = () =>
      oneOf(
        () => pick(["a", "b", "c"]),
        () => `[tick("${pick(["a", "c"])}")]`,
      );
    const ofObject = () =>
      `{ ${[...some(() => `${key()}: ${element()}`, 2), ...(below(2) ? [`...${name("object")}`] : [])].join(", ")} }`;
    return oneOf(
      () => [ofList(), list],
      () => [ofObject(), object],
      () => [`{ inner: ${ofList()} }`, (at) => `({ inner: ${list(at)} })`],
      () => [`[${ofObject()}]`, (at) => `[${object(at)}]`],
    );
  };

  const sayAll = (names) => names.map(({ name }) => `say(${name});`).join(" ");
  const block = (place, changes) => {
    const inner = deeper(place, changes);
    return `{ ${some(() => statement(inner)).join("\n")} }`;
  };

  const destructuring = (place) => {
    const [keyword, added] = [pick(["const", "let", "var"]), { names: [] }];
    const [target, value] = pattern(place, added, keyword === "const");
    const text = `${keyword} ${target} = ${value(deeper(place))}; ${sayAll(added.names)}`;
    place.names.push(...added.names);
    return text;
  };

  /** Parameters that take any numbers, and a body that returns one. */
  const signature = (place, isAsync) => {
    const inner = inFunction(place, isAsync);
    const defaulted = () => {
      const value = number(deeper(inner, { isAsync: false }));
      return `${declare(inner, "number")} = ${value}`;
    };
    const parameters = [...some(defaulted, 2), ...(below(2) ? [`...${declare(inner, "list")}`] : [])];
    const said = sayAll(inner.names.slice(place.names.length));
    return [
      `(${parameters.join(", ")})`,
      `{ ${said} ${some(() => statement(inner), 2).join("\n")} return ${number(inner)}; }`,
    ];
  };

  const functions = (place) => {
    const name = fresh();
    // It is called above its declaration, so it sees only what there is now.
    const [parameters, body] = signature(place, false);
    const call = `say(${name}(${args(deeper(place))}));`;
    declare(place, "function", name);
    return oneOf(
      () => `${call} function ${name}${parameters} ${body}`,
      () => `const ${name} = ${parameters} => ${body}; ${call}`,
    );
  };

  const asyncCall = (place) => {
    const [parameters, body] = signature(place, true);
    const callee = pick([
      `(async function ${parameters} ${body})`,
      `(async ${parameters} => ${body})`,
      `({ async m${parameters} ${body} }).m`,
    ]);
    return `say(await ${callee}(${args(deeper(place))}));`;
  };

  const classes = (place) => {
    const [base, derived, instance] = [fresh(), fresh(), fresh()];
    const constant = () => number(inFunction(place));
    return `class ${base} { static kind = ${below(9)}; n = ${constant()}; constructor(k = 1) { this.k = k; } get sum() { return this.n + this.k; }
      add${signature(place, false).join(" ")} delete() { return this.k; } }
      class ${derived} extends ${base} { ${pick(["", "m = 2;", "constructor(...all) { super(...all); this.m = all.length; }"])}
      add(...all) { return super.add(...all) + this.sum; } async slow() { return super.delete() + (await wait(this.n)); } }
      const ${instance} = new ${derived}(${args(deeper(place))});
      say([${instance}, ${instance}.add(${args(deeper(place))}), ${derived}.kind, ${instance} instanceof ${base}${place.isAsync ? `, await ${instance}.slow()` : ""}]);`;
  };

  const loop = (place) => {
    const inner = deeper(place, { inLoop: true });
    const [name, over] = [fresh(), deeper(place)];
    const turns = (head, kind = "number") => {
      declare(inner, kind, name, true);
      return `${head} { later.push(() => ${name}); ${some(() => statement(inner)).join("\n")} }`;
    };
    return oneOf(
      () => turns(`for (let ${name} = 0; ${name} < 3; ${name}++)`),
      () => turns(`for (const ${name} of ${list(over)})`),
      () => turns(`for (const { a: ${name} = 1 } of [${object(over)}, ${object(over)}])`),
      () => turns(`for (const ${name} in { a: 1, b: ${number(over)} })`, "anything"),
      () => `let ${name} = 0; while (${name}++ < 2) ${block(place, { inLoop: true })}`,
      () => `let ${name} = 0; do ${block(place, { inLoop: true })} while (${name}++ < 1);`,
    );
  };

  const attempt = (place) => {
    const caught = `catch (error) { say(error); ${block(place)} }`;
    // Espruino's own `finally` loses jumps and exceptions, as `pack` warns. One with an `await` is lowered away.
    const last = place.isAsync
      ? `finally { await 0; ${block(place)} }`
      : `finally ${block(place, { inLoop: false, inFunction: false, canThrow: false, inFinally: true })}`;
    const ending = pick([caught, caught, last, `${caught} ${last}`]);
    return `try ${block(place, { canThrow: place.canThrow || ending !== last })} ${ending}`;
  };

  const statement = (place) => {
    const inner = deeper(place);
    const settable = variable(place, "number", true);
    const maybe = (text) => `if (${number(inner)} > 2) ${text}`;
    const simple = [
      () =>
        `say(${oneOf(
          () => number(inner),
          () => list(inner),
          () => object(inner),
          () => `\`a\${${number(inner)}}"\\x41\``,
        )});`,
      () => {
        const [kind, make] = pick([
          ["number", number],
          ["list", list],
          ["object", object],
        ]);
        const [keyword, value] = [pick(["const", "let", "var"]), make(inner)];
        return `${keyword} ${declare(place, kind, fresh(), keyword === "const")} = ${value};`;
      },
      () => destructuring(place),
      settable && (() => `${settable()} ${pick(["=", "||=", "&&=", "??="])} ${number(inner)};`),
      settable && (() => `[${settable()}, ${settable()}] = [${number(inner)}, ${number(inner)}];`),
      () => `say([..."abc"].concat((([first, ...others]) => others)("abc")));`,
      place.inLoop && (() => maybe(pick(["break;", "continue;"]))),
      place.inFunction && (() => maybe(`return ${number(inner)};`)),
      place.canThrow && (() => maybe(`throw ${number(inner)} + 1;`)),
      place.canThrow && place.isAsync && (() => `say(await refuse(${number(inner)} + 1));`),
    ];
    if (place.depth > MAX_DEPTH) return oneOf(...simple);
    return oneOf(
      ...simple,
      () => functions(place),
      () => classes(place),
      () => loop(place),
      () => loop(place),
      !place.inFinally && (() => attempt(place)),
      !place.inFinally && (() => attempt(place)),
      () => `if (${number(inner)} > 3) ${block(place)} else ${block(place)}`,
      () =>
        `switch (${number(inner)} % 3) { case 0: ${block(place)} case 1: ${block(place)} break; default: ${block(place)} }`,
      () => {
        const name = fresh();
        return `if (${number(inner)} > 4) { var ${name} = 1; } say(${name});`;
      },
      place.isAsync && (() => asyncCall(place)),
    );
  };

  const top = { depth: 0, names: [] };
  const first = some(() => statement(top)).join("\n");
  return `${HEAD}${first}
async function main() ${block({ ...inFunction(top, true), depth: -1 })}
main().then(say, (error) => say(["threw", error])).then(() => { later.forEach((read) => say(read())); done(log); });`;
};
