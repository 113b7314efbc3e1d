// A test's stand-in, laid over a part of the board. The test may go on using and changing its own object.

type Members = Record<string | symbol, unknown>;

/** The objects inside a built-in one: `process.env` and `crypto.AES`. */
const NESTED: unknown[] = ["env", "AES"];

const isObject = (value: unknown): value is Members => typeof value === "object" && value !== null;

const hasMembers = (value: unknown): value is Members => Object(value) === value;

/** Its class counts, and what every object inherits does not. */
const supplies = (standIn: Members, key: string | symbol): boolean =>
  standIn[key] !== undefined && (Object.hasOwn(standIn, key) || standIn[key] !== ({} as Members)[key]);

const bound = (member: unknown, owner: object): unknown =>
  typeof member === "function" && member !== owner.constructor ? member.bind(owner) : member;

/** `baseOf` is called only for a member that the stand-in lacks. */
const overlay = (baseOf: () => Members, standIn: Members, isFunction: boolean): object => {
  /** The members that the board's code has replaced. A stand-in outlasts a reset, so it must not get the agent's hooks. */
  const replaced = new Set<string | symbol>();

  const get = (_target: object, key: string | symbol): unknown => {
    if (replaced.has(key)) return baseOf()[key];
    if (!supplies(standIn, key)) return Object.hasOwn(baseOf(), key) ? baseOf()[key] : bound(baseOf()[key], baseOf());
    if (NESTED.includes(key)) return layOver(baseOf()[key], standIn[key]);
    // The agent takes the functions off a built-in module before it calls them.
    return isFunction || !Object.hasOwn(standIn, key) ? bound(standIn[key], standIn) : standIn[key];
  };

  const set = (_target: object, key: string | symbol, value: unknown): boolean => {
    const isHook = typeof value === "function" && key in baseOf();
    if (!isFunction && !isHook && !String(key).startsWith("#on")) return Reflect.set(standIn, key, value);
    replaced.add(key);
    return Reflect.set(baseOf(), key, value);
  };

  const callable = (): FunctionConstructor => baseOf() as unknown as FunctionConstructor;
  // A bound function has no fixed members, which a proxy would have to show as they are.
  return new Proxy(isFunction ? function () {}.bind(undefined) : {}, {
    get,
    set,
    has: (_target, key) => supplies(standIn, key) || key in baseOf(),
    ownKeys: () => [...new Set([...Object.keys(standIn), ...Object.keys(baseOf())])],
    getOwnPropertyDescriptor: (target, key) =>
      Object.hasOwn(standIn, key) || Object.hasOwn(baseOf(), key)
        ? { value: get(target, key), writable: true, enumerable: true, configurable: true }
        : undefined,
    deleteProperty: (_target, key) => (replaced.delete(key), Reflect.deleteProperty(baseOf(), key)),
    getPrototypeOf: () => Object.getPrototypeOf(baseOf()),
    apply: (_target, self, args) => Reflect.apply(callable(), self, args),
    construct: (_target, args) => Reflect.construct(callable(), args),
  });
};

/** A function, a class or a plain value takes the part's place whole. */
export const layOver = (base: unknown, standIn: unknown): unknown => {
  if (!hasMembers(base) || !isObject(standIn)) return standIn;
  // The objects that a class makes do not come by way of the overlay.
  if (hasMembers(base.prototype)) Object.assign(base.prototype, standIn.prototype);
  return overlay(() => base, standIn, typeof base === "function");
};

/** The module's own code runs only once the board asks for something that the stand-in lacks. */
export const layOverModule = (load: () => unknown, standIn: unknown): unknown => {
  let base: Members | undefined;
  return isObject(standIn) ? overlay(() => (base ??= Object(load())), standIn, false) : standIn;
};
