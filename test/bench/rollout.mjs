// `rollout` and `status` for 10,000 boards, beside a bare loop that reads each report and copies the package for each board.
// PEER_CLI may name the cli.js of another version, which then does the same.
import fs from "node:fs";
import { CLI, makeDirectory, run } from "../support/common.mjs";
import { application, packageOf } from "../support/packages.mjs";
import { printTable } from "./report.mjs";

const BOARDS = 10_000;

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

  const rows = [["What", "Seconds", "Boards with a copy"]];
  const copiesIn = (folder) => fs.readdirSync(here.at(folder)).filter((name) => name.startsWith("board")).length;
  const time = async (name, folder, action) => {
    const began = performance.now();
    await action();
    rows.push([name, ((performance.now() - began) / 1000).toFixed(2), copiesIn(folder)]);
  };
  const must = async (program, ...args) => {
    const { code, stderr } = await run(process.execPath, [program, ...args], { cwd: here.path });
    if (code) throw new Error(stderr);
  };

  await time("The bare loop", "bare", () => {
    for (const name of fs.readdirSync(here.at("reports"))) {
      const { serial } = JSON.parse(fs.readFileSync(here.at("reports", name)));
      fs.mkdirSync(here.at("bare", serial), { recursive: true });
      fs.copyFileSync(here.at("app.pkg"), here.at("bare", serial, "app.pkg"));
    }
  });
  const programs = { served: CLI, ...(process.env.PEER_CLI && { peer: process.env.PEER_CLI }) };
  for (const flag of ["--share=1", "--share=10", "--share=100", "--share=100", "--all", "--cancel"]) {
    for (const [folder, program] of Object.entries(programs)) {
      const name = `${folder === "peer" ? "The peer's " : ""}rollout ${flag}`;
      await time(name, folder, () => must(program, "rollout", "app.pkg", folder, "--reports", "reports", flag));
    }
  }
  for (const [folder, program] of Object.entries(programs))
    await time(`${folder === "peer" ? "The peer's " : ""}status`, folder, () => must(program, "status", "reports"));
  here.remove();
  printTable(`A package of 60 KB for ${BOARDS} boards`, rows);
};
