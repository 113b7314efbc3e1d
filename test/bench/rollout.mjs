// `rollout` and `status` for 10,000 boards, beside a bare loop that reads each report and copies the package for each board.
import fs from "node:fs";
import { cli, makeDirectory } from "../support/common.mjs";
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
  const time = async (name, folder, action) => {
    const began = performance.now();
    await action();
    rows.push([name, ((performance.now() - began) / 1000).toFixed(2), fs.readdirSync(here.at(folder)).length]);
  };
  const must = async (...args) => {
    const { code, stderr } = await cli(args, { cwd: here.path });
    if (code) throw new Error(stderr);
  };

  await time("The bare loop", "bare", () => {
    for (const name of fs.readdirSync(here.at("reports"))) {
      const { serial } = JSON.parse(fs.readFileSync(here.at("reports", name)));
      fs.mkdirSync(here.at("bare", serial), { recursive: true });
      fs.copyFileSync(here.at("app.pkg"), here.at("bare", serial, "app.pkg"));
    }
  });
  for (const flag of ["--share=1", "--share=10", "--share=100", "--cancel"]) {
    await time(`rollout ${flag}`, "served", () => must("rollout", "app.pkg", "served", "--reports", "reports", flag));
  }
  await time("status", "served", () => must("status", "reports"));
  here.remove();
  printTable(`A package of 60 KB for ${BOARDS} boards`, rows);
};
