// The real interpreter's Linux build, with the built modules in its Storage.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { launch, makeDirectory } from "./common.mjs";
import { ESPRUINO, ROOT } from "./tools.mjs";

const MODULES = join(ROOT, "dist/espruino");

export const builtModules = (directory = MODULES) =>
  Object.fromEntries(
    readdirSync(directory)
      .sort()
      .map((file) => [basename(file, ".js"), readFileSync(join(directory, file))]),
  );

/** For `.boot0`. */
export const WIFI_STAND_IN = readFileSync(join(ROOT, "test/support/wifi-stand-in.js"), "utf8");

/** Board code reports with `done(value)` or `fail(error)`. */
export const PRELUDE = `
function done(value) { print("@" + "@" + JSON.stringify({ value: value }) + "@" + "@"); setTimeout(quit, 0); }
function fail(error) { done({ code: error.code, message: error.message }); }`;

/** `output` is what the board printed, and `rebooted` whether it ended by `E.reboot()`. */
export const outcomeOf = (output, rebooted) => {
  const report = /@@(.*)@@/.exec(output);
  return { value: report ? JSON.parse(report[1]).value : undefined, output, rebooted };
};

/** `launcher` is a command to start it with. */
export const createInterpreter = async (modules = builtModules(), launcher = []) => {
  const [command, ...args] = [...launcher, ESPRUINO];
  const directory = makeDirectory();
  // Its standard input stays open, or it floods the console.
  const start = (code) =>
    launch(command, [...args, "-e", PRELUDE + code], { cwd: directory.path, timeout: 170_000, killSignal: "SIGKILL" });

  /** Boots, runs `code`, and resolves when the interpreter has ended. */
  const run = async (code) => {
    const { stdout, code: exitCode } = await start(code).exited;
    return outcomeOf(stdout, exitCode === 1 && stdout.includes("Not implemented"));
  };

  const store = async (files) => {
    const writes = Object.entries(files).map(([name, contents], index) => {
      writeFileSync(directory.at(`${index}.in`), contents);
      return `require("Storage").write("${name}", require("fs").readFileSync("${index}.in"));`;
    });
    await run(writes.join("") + "done()");
  };

  await store(modules);
  return {
    folder: directory.path,
    start,
    run,
    store,
    flash: () => readFileSync(directory.at("espruino.flash")),
    setFlash: (bytes) => writeFileSync(directory.at("espruino.flash"), bytes),
    remove: directory.remove,
  };
};
