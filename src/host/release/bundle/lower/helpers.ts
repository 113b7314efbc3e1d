// The functions that lowered code calls on a board. A bundle gets each that it uses, once.

/** No other name that a bundle adds has a `$` after its first letters. */
export const HELPER_PREFIX = "$m$";

/** Each one's parameters and body, in the JavaScript that Espruino has. */
const HELPERS = {
  /** `{ ...from }`. Espruino's `Object.assign` throws for anything but an object. */
  assign: `(to, from) {
  if (from !== undefined && from !== null) for (var key of Object.keys(from)) to[key] = from[key];
  return to;
}`,

  /** The last element of `{ a, b, ...others }`. */
  rest: `(from, taken) {
  var others = {};
  for (var key of Object.keys(from)) if (taken.indexOf(key) < 0) others[key] = from[key];
  return others;
}`,

  /** `[...from]`, for an array, a typed array or a string. */
  spread: `(to, from) {
  if (typeof from.length != "number") throw new TypeError("Not iterable");
  for (var at = 0; at < from.length; at++) to.push(from[at]);
  return to;
}`,

  /** `new Class(...args)`. A function from Espruino's `bind` is no constructor. */
  construct: `(Class, args) {
  var list = args.map(function (each, at) { return "a[" + at + "]"; });
  return new Function("C", "a", "return new C(" + list.join() + ")")(Class, args);
}`,

  /** On Espruino a function inherits nothing, so each static member is read from the base until the class sets its own. */
  extend: `(Class, Base) {
  Object.getOwnPropertyNames(Base).forEach(function (key) {
    if (key == "prototype" || Object.getOwnPropertyNames(Class).indexOf(key) >= 0) return;
    Object.defineProperty(Class, key, {
      configurable: true,
      get: function () { return Base[key]; },
      set: function (value) { delete Class[key]; Class[key] = value; }
    });
  });
  Class.prototype = Object.create(Base.prototype);
  Class.prototype.constructor = Class;
}`,

  /**
   * One call of an async function. `start` sets its variables up, and returns its body: a function that runs from the
   * task's `label` to the next step. The compiler's code also uses `trys` and `sent`.
   */
  task: `(self, args, start) {
  var task = { label: 0, trys: [], sent: function () { return this.value; } };
  task.promise = new Promise(function (resolve, reject) {
    task.resolve = resolve;
    task.reject = reject;
    task.body = start.apply(self, args);
  });
  return task;
}`,

  /**
   * Runs a task as far as its next `await`. It is apart from `task`, since a board has little stack.
   *
   * | Step | Means |
   * | --- | --- |
   * | [2, value] | return |
   * | [3, label] | go there |
   * | [4, value] | await, and go on at the next label |
   * | [5, body] | run that, which is one turn of a loop, and go on at the next label |
   * | [6, error] | throw |
   * | [7] | a `finally` has ended |
   *
   * Each of `trys` has the labels of a `try`, its `catch`, its `finally` and its end. While the `finally` runs, the step
   * that it has put off is added.
   */
  resume: `(task, step) {
  while (task.body) {
    if (!step) try { step = task.body(task); } catch (error) { step = [6, error]; }
    if (step[0] == 7) step = task.trys.pop()[4];
    var kind = step[0], value = step[1], block = task.trys[task.trys.length - 1];
    if (kind == 4) {
      task.label++;
      Promise.resolve(value).then(
        function (result) { task.value = result; ${HELPER_PREFIX}resume(task); },
        function (error) { ${HELPER_PREFIX}resume(task, [6, error]); });
      break;
    }
    if (kind == 5) {
      task.outer = { body: task.body, label: task.label + 1, trys: task.trys, outer: task.outer };
      Object.assign(task, { body: value, label: 0, trys: [] });
    } else if (kind == 3 && (!block || value > block[0] && value < block[3])) {
      task.label = value;
    } else if (!block && task.outer) {
      Object.assign(task, task.outer);
      task.value = value;
      if (kind == 6) continue;
    } else if (!block) {
      task.body = undefined;
      (kind == 2 ? task.resolve : task.reject)(value);
    } else if (kind == 6 && task.label < block[1]) {
      task.label = block[1];
      task.value = value;
    } else if (task.label < block[2]) {
      task.label = block[2];
      block[4] = step;
    } else {
      task.trys.pop();
      continue;
    }
    step = undefined;
  }
  return task.promise;
}`,
};

export type Helper = keyof typeof HELPERS;

export const helperName = (helper: Helper): string => HELPER_PREFIX + helper;

/** The declarations of those that `code` uses. */
export const helpersFor = (code: string): string =>
  Object.entries(HELPERS)
    .filter(([helper]) => code.includes(HELPER_PREFIX + helper))
    .map(([helper, text]) => `function ${HELPER_PREFIX}${helper}${text}\n`)
    .join("");
