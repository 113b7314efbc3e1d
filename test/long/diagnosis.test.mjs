// From an exception on the real interpreter to its line in the source, and back to a good release.
import fs from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { noise, until } from "../support/common.mjs";
import { createDesk } from "../support/desk.mjs";
import { START } from "../support/field.mjs";
import { FIRST_MODULES, FOURTH_MODULES, SECOND_MODULES, THIRD_MODULES } from "../support/released.mjs";
import { ESPRUINO, ROOT } from "../support/tools.mjs";

const CALIBRATE = `interface Limits { max: number }
const known: Record<string, Limits> = { lamp: { max: 10 } };

const pause = (ms: number) => new Promise<void>((resolve) => setTimeout(resolve, ms));

// 20° is usual.
export async function calibrate(name: string, ...values: number[]) {
  const { length } = values;
  await pause(5);
  const limits = known[name];
  print("°", length);
  return Math.min(...values, limits.max);
}
`;
const PLACE = "src/calibrate.ts:12";

/** It calibrates `name` five times a second, from its trial on or only once it is confirmed. */
const main = (name, isInTrial) => `import { start } from "TFTPAgent";
import { status } from "TFTPUpdate";
import page from "./page.txt";
import { calibrate } from "./calibrate";

start();
setInterval(() => {
  if (page.length && (${isInTrial} || !status().trial)) calibrate("${name}", 1, 2);
}, 200);
`;

const writeProject = (desk, name, isInTrial = false) => {
  desk.write("src/main.ts", main(name, isInTrial));
  desk.write("src/calibrate.ts", CALIBRATE);
  desk.write("src/page.txt", "a line of the page\n".repeat(40));
};

const pack = (desk, version, flags = "") =>
  desk.must(
    `pack src/main.ts --bundle --version ${version} --key-file fleet.secret -o releases/app.pkg --source-map maps/ ${flags}`.trim(),
  );

const runs = (version) => (report) => report.status.version === version && !report.status.trial;

const lastTrace = (desk) => until(() => [...desk.console().matchAll(/Uncaught[^]*?(?=°|$)/g)].at(-2)?.[0]);

describe.skipIf(!ESPRUINO)("on the real interpreter", () => {
  test("the walk in the docs leads from a report to the line, and back to the last good release", async () => {
    const page = fs.readFileSync(join(ROOT, "docs/diagnosis.md"), "utf8");
    const walk = page.slice(0, page.indexOf("\n## "));
    const steps = [...walk.matchAll(/npx espruino-tftp (.*)/g)].map(([, line]) => line);
    const [packBad, give, status, cancel, goBack, giveAll, ...more] = steps;
    expect(more).toEqual([]);

    const desk = await createDesk();
    writeProject(desk, "lamp");
    await desk.must(packBad.replaceAll("7", "6"));
    await desk.must(giveAll.replaceAll("8", "6"));
    desk.switchOn();
    await desk.reported(runs(6));

    writeProject(desk, "fan");
    await desk.must(packBad);
    await desk.must(give);
    await desk.reported((report) => runs(7)(report) && report.thrown);
    const [, shown] = /thrown, last (".*" at \S+)/.exec(walk);
    expect(await desk.must(status)).toContain(shown);
    expect(await desk.run(give.replace("--share 10", "--all --maps maps"))).toMatchObject({
      code: 1,
      stdout: expect.stringContaining(shown),
    });

    for (const step of [cancel, goBack, giveAll]) await desk.must(step);
    await desk.reported(runs(8));
    expect(await desk.must(status)).toMatch(/ 8 +running /);
  });

  test.each(["--minify", "", "--minify --with-modules"])("with `%s` the line is found in both slots", async (flags) => {
    const desk = await createDesk();
    desk.switchOn();
    const places = [];
    for (const version of [1, 2, 3]) {
      writeProject(desk, `fan${version}`);
      // Each has another number of lines, and so moves those of the next.
      desk.write("src/page.txt", `${noise(9, version).toString("hex")}\n`.repeat(20 * version));
      await pack(desk, version, flags);
      await desk.reported((report) => runs(version)(report) && report.thrown?.count > 2);
      expect(JSON.parse(await desk.must("status reports --maps maps --json")).boards[0].thrown.source).toBe(PLACE);
      const trace = await lastTrace(desk);
      places.push(/TFTPSlots:\d+/.exec(trace)[0]);
      expect(await desk.must(`trace --maps maps --version ${version}`, trace)).toMatch(
        new RegExp(`^Uncaught.*\\n +at (\\w+ \\()?${PLACE}\\b`),
      );
    }
    // The first and the third are in one slot.
    expect(places[1]).not.toBe(places[0]);
  });

  test.each([
    ["this", {}, ""],
    ["the second", { modules: SECOND_MODULES }, "--with-modules"],
    ["the third", { modules: THIRD_MODULES }, "--with-modules"],
    ["the fourth", { modules: FOURTH_MODULES }, "--with-modules"],
  ])("a trial that throws names its line, on a board of %s release", async (_name, options, flags) => {
    const desk = await createDesk(options);
    desk.switchOn();
    for (const version of [1, 3]) {
      writeProject(desk, "fan", true);
      await pack(desk, version, `--minify ${flags}`);
      await desk.reported(({ status }) => status.failed === version && status.error.startsWith(`version ${version} `));
      expect(await desk.must("status reports --maps maps")).toContain(`of undefined" at ${PLACE}`);
      // The next goes into the other slot.
      writeProject(desk, "lamp");
      await pack(desk, version + 1, flags);
      await desk.reported(runs(version + 1));
    }
  });

  test("and on one of the first, whose own modules send no report", async () => {
    const desk = await createDesk({ modules: FIRST_MODULES, app: "1;" });
    const { host, port } = desk.server;
    const fetching = `var u = require("TFTPUpdate"); u.setup({ slotSize: 65536 });
      u.fetch({ host: "${host}", port: ${port}, file: "app.pkg", key: "${desk.read("fleet.secret")}" }).then(done, fail);`;
    writeProject(desk, "lamp");
    await pack(desk, 1, "--with-modules");
    expect((await desk.board.run(fetching)).value).toMatchObject({ staged: true });
    desk.switchOn();
    await desk.reported(runs(1));
    writeProject(desk, "fan", true);
    await pack(desk, 2, "--with-modules --minify");
    await desk.reported(({ status }) => status.failed === 2);
    expect(await desk.must("status reports --maps maps")).toContain(`of undefined" at ${PLACE}`);
  });

  test.each(["", "--with-modules"])(
    "with `%s` a mistake outside the application is put where that has called",
    async (flags) => {
      const desk = await createDesk();
      desk.write("src/main.ts", `${START}\n\nrequire("no" + "ne");\n`);
      await pack(desk, 1, flags);
      desk.switchOn();
      await desk.reported(({ status }) => status.failed === 1);
      expect(await desk.must("status reports --maps maps")).toMatch(/not found" at src\/main\.ts:3\n/);
    },
  );

  test("lines that Espruino leaves out of its count move no place", async () => {
    const desk = await createDesk();
    desk.switchOn();
    const uncounted = 'var text = "Modules.addCached";';
    desk.write("src/main.ts", `${uncounted} ${START}`);
    await pack(desk, 1, "--minify");
    await desk.reported(runs(1));
    for (const version of [2, 3]) {
      desk.write("src/main.ts", `${uncounted}\n${uncounted}\nthrow new Error("${version}");\n${START}`);
      await pack(desk, version, version === 2 ? "--minify" : "");
      await desk.reported(({ status }) => status.failed === version);
      expect(await desk.must("status reports --maps maps")).toContain(`Error: ${version}" at src/main.ts:3`);
    }
  });

  test("an error of our own modules has its message", async () => {
    const desk = await createDesk({
      app: `${START} setTimeout(function () { require("TFTP").createClient({}); }, 0);`,
    });
    desk.switchOn();
    expect((await desk.reported((report) => report.thrown)).thrown.last).toMatch(/^Error: invalid host/);
  });

  test("safe mode names the line at which a release throws before it starts the agent", async () => {
    const desk = await createDesk();
    desk.write("src/main.ts", `\nif (require("Storage").read("sick")) throw new Error("bad state");\n${START}`);
    await pack(desk, 1);
    desk.switchOn();
    await desk.reported(runs(1));
    await desk.switchOff();
    await desk.board.store({ sick: "1" });
    desk.switchOn();
    await desk.reported(({ status }) => status.safeMode);
    expect(await desk.must("status reports --maps maps")).toContain('threw Error: bad state" at src/main.ts:2');
  });

  test("a log that Storage.open has made comes home, while it grows", async () => {
    const desk = await createDesk({ app: "1;" });
    const { host, port } = desk.server;
    const { value } = await desk.board.run(`var log = require("Storage").open("log.csv", "a");
      for (var i = 0; i < 700; i++) log.write(i + ",35\\n");
      var growing = setInterval(function () { log.write("more\\n"); }, 1);
      require("TFTP").createClient({ host: "${host}", port: ${port} })
        .put("reports/" + getSerial() + "/log.csv", "octet", require("TFTPStore").storageSource("log.csv"))
        .then(function (size) { done([getSerial(), size < log.getLength()]); }, fail);`);
    const lines = [...Array(700).keys()].map((index) => `${index},35\n`).join("");
    expect([value[1], String(desk.read(`reports/${value[0]}/log.csv`))]).toEqual([true, lines]);
  });
});
