// `rollout` and `status` for 10,000 boards, beside a bare loop that reads each report and copies the package for each board.
// PEER_CLI may name the cli.js of another version, which then does the same.
import fs from "node:fs";
import { CLI, makeDirectory, run } from "../support/common.mjs";
import { application, packageOf } from "../support/packages.mjs";
import { median, printTable } from "./report.mjs";

const BOARDS = 10_000;
const ROUNDS = 7;
const FLAGS = ["--share=1", "--share=10", "--share=100", "--share=100", "--all", "--cancel"];
const COMMANDS = [
  ...FLAGS.map((flag) => ["rollout", "app.pkg", "served", "--reports", "reports", flag]),
  ["status", "reports"],
];

export default async () => {
  const here = makeDirectory();
  const serials = [...Array(BOARDS).keys()].map((index) => `board-${index}`);
  fs.writeFileSync(here.at("app.pkg"), packageOf(application(2, { size: 60_000 }), 2));
  fs.mkdirSync(here.at("reports"));
  for (const serial of serials) {
    fs.writeFileSync(
      here.at("reports", `${serial}.json`),
      JSON.stringify({ format: 1, serial, status: { version: 1 } }),
    );
  }

  const must = async (program, ...args) => {
    const { code, stderr } = await run(process.execPath, [program, ...args], { cwd: here.path });
    if (code) throw new Error(stderr);
  };
  /** The disk is first left to finish with whatever came before. */
  const time = async (action) => {
    await run("sync", []);
    const began = performance.now();
    await action();
    return (performance.now() - began) / 1000;
  };
  const bareLoop = () => {
    for (const name of fs.readdirSync(here.at("reports"))) {
      const { serial } = JSON.parse(fs.readFileSync(here.at("reports", name)));
      fs.mkdirSync(here.at("served", serial));
      fs.copyFileSync(here.at("app.pkg"), here.at("served", serial, "app.pkg"));
    }
  };
  const emptyFolder = () => {
    fs.rmSync(here.at("served"), { recursive: true, force: true });
    fs.mkdirSync(here.at("served"));
  };

  const programs = [CLI, ...(process.env.PEER_CLI ? [process.env.PEER_CLI] : [])];
  const times = programs.map(() => COMMANDS.map(() => []));
  const bare = [];
  for (let round = 0; round < ROUNDS; round++) {
    emptyFolder();
    bare.push(await time(bareLoop));
    // Each goes first in turn.
    for (const [which, program] of round % 2 ? [...programs.entries()].reverse() : programs.entries()) {
      emptyFolder();
      for (const [index, args] of COMMANDS.entries())
        times[which][index].push(await time(() => must(program, ...args)));
    }
  }
  here.remove();
  printTable(`Seconds for a package of 60 KB and ${BOARDS} boards, the median of ${ROUNDS}`, [
    ["What", "Ours", "The peer"],
    ["The bare loop", median(bare).toFixed(2), ""],
    ...COMMANDS.map((args, index) => [
      `${args[0]} ${args.at(-1)}`,
      ...[0, 1].map((which) => (times[which] ? median(times[which][index]).toFixed(2) : "")),
    ]),
  ]);
};
