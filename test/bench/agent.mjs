// The agent's variable blocks on the interpreter beside an earlier release's, and a fetch's through each released client.
import { join } from "node:path";
import { LISTEN } from "../support/common.mjs";
import { START } from "../support/field.mjs";
import { builtModules, createInterpreter, WIFI_STAND_IN } from "../support/interpreter.mjs";
import { KEY, keyPair, packageOf } from "../support/packages.mjs";
import { FIRST_MODULES, SECOND_MODULES, THIRD_MODULES } from "../support/released.mjs";
import { startServer } from "../support/servers.mjs";
import { EARLIER_RELEASE } from "../support/tools.mjs";
import { measureFetch } from "./memory.mjs";
import { printTable, target } from "./report.mjs";

const POLLS = 200;

/** The blocks in use after the third poll and after 200 more, beyond those of the same script without an agent. */
const measureIdle = async (server, modules) => {
  const board = await createInterpreter(modules);
  const settings = { ssid: "home", host: LISTEN, port: server.port, file: "app.pkg", key: KEY, pollSeconds: 1e6 };
  const polling = (agent) => `
    var agent = ${agent}, polls = 0, usage = new Uint16Array(2);
    function next() {
      if (polls === 3 || polls === 3 + ${POLLS}) usage[polls === 3 ? 0 : 1] = process.memory().usage;
      if (polls++ === 3 + ${POLLS}) return done([].slice.call(usage));
      agent.check().then(function () { setTimeout(next, polls === 3 || polls === 3 + ${POLLS} ? 2000 : 0); });
    }
    next();`;
  await board.store({ ".boot0": WIFI_STAND_IN });
  const [base] = (await board.run(polling("{ check: function () { return Promise.resolve(); } }"))).value;
  await board.store({ "settings.json": JSON.stringify(settings), ".bootcde": START });
  server.add("app.pkg", packageOf(START, 1));
  for (let boot = 0; boot < 2; boot++) await board.run(`${START.replace(";", "")}.check().then(done);`);
  const { value } = await board.run(polling(START.replace(";", "")));
  board.remove();
  return value.map((usage) => usage - base);
};

const fetchPeak = async (server, modules, keys) => {
  const board = await createInterpreter(modules);
  const peak = await measureFetch(server, board, keys);
  board.remove();
  return peak;
};

export default async () => {
  const server = await startServer("tftpd-hpa");
  const columns = [];
  for (const modules of [builtModules(join(EARLIER_RELEASE, "dist/espruino")), builtModules()])
    columns.push([...(await measureIdle(server, modules)), await fetchPeak(server, modules)]);
  const [earlier, ours] = columns;
  printTable("Variable blocks on the interpreter", [
    ["When", "The earlier release", "This one"],
    ...["Idle", `Idle, ${POLLS} polls later`, "A fetch"].map((name, index) => [name, earlier[index], ours[index]]),
  ]);
  target(ours[0] <= 1.03 * earlier[0] && ours[2] <= 1.03 * earlier[2], "idle and in a fetch, at most 3% more");
  target(ours[1] <= ours[0], "the polls leak none");

  const rows = [["Client", "A shared key", "A key pair"]];
  const clients = { First: FIRST_MODULES, Second: SECOND_MODULES, Third: THIRD_MODULES, "This one": builtModules() };
  for (const [name, { TFTP }] of Object.entries(clients)) {
    const modules = { ...builtModules(), TFTP };
    rows.push([name, await fetchPeak(server, modules), await fetchPeak(server, modules, keyPair(1))]);
  }
  printTable("The peak of a fetch by this updater, through each client", rows);
  await server.stop();
};
