// An owner's folder with `serve --reports` running in it, and the real interpreter as a board that polls that.
import fs from "node:fs";
import { expect, onTestFinished } from "vitest";
import { cli, launchServe, until } from "./common.mjs";
import { START } from "./field.mjs";
import { createInterpreter } from "./interpreter.mjs";
import { KEY } from "./packages.mjs";
import { createServed } from "./served.mjs";

/** `app` is version 0. */
export const createDesk = async ({ modules, app = START } = {}) => {
  const here = createServed();
  here.write("fleet.secret", KEY);
  fs.mkdirSync(here.at("releases"));
  const server = await launchServe(["releases", "--reports", "reports"], { cwd: here.path });
  const board = await createInterpreter(modules);
  const file = modules ? "app.pkg" : ["{serial}/app.pkg", "app.pkg"];
  const settings = { host: server.host, port: server.port, file, key: KEY, pollSeconds: 1, report: true };
  await board.store({ "settings.json": JSON.stringify(settings), ".bootcde": app });

  let [program, isOn, earlier] = [undefined, false, ""];
  /** The Linux build ends where a board would restart. */
  const boot = () => {
    earlier += program?.stdout ?? "";
    program = board.start("");
    program.exited.then(() => isOn && boot());
  };
  const switchOff = () => {
    isOn = false;
    return program?.stop();
  };
  onTestFinished(() => Promise.all([switchOff(), server.stop()]).then(here.remove).then(board.remove));

  const run = (line, input) => cli(line.split(" "), { cwd: here.path, input: input ?? "" });
  const report = () => {
    const name = fs.readdirSync(here.at("reports")).find((found) => found.endsWith(".json"));
    return name && JSON.parse(here.read(`reports/${name}`));
  };
  return {
    ...here,
    server,
    board,
    run,
    switchOff,
    switchOn() {
      isOn = true;
      boot();
    },
    async must(line, input) {
      const { code, stdout, stderr } = await run(line, input);
      expect(code, stderr).toBe(0);
      return stdout;
    },
    /** All that the board has printed. */
    console: () => earlier + program.stdout,
    /** Resolves to the first report for which `condition` holds. */
    reported: (condition) => until(() => [report()].find((found) => found && condition(found))),
  };
};
