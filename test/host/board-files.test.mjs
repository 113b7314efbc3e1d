// The files that boards put beside their reports.
import fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../src/host/index.ts";
import { createServer, directory } from "../../src/host/server/index.ts";
import { withReports } from "../../src/host/server/reports.ts";
import { failureOf, LOOPBACK, noise, until } from "../support/common.mjs";
import { createServed, snapshotOf } from "../support/served.mjs";

const KIB = 1024;

const start = async () => {
  const here = createServed();
  const limits = { file: 32 * KIB, board: 64 * KIB, total: 96 * KIB };
  const server = createServer({ handler: withReports(directory(here.at("served")), here.at("reports"), limits) });
  const { port } = await server.listen(0, LOOPBACK);
  onTestFinished(() => (server.abort(), server.close().then(here.remove)));
  const put = (name, content, options) =>
    createClient({ host: LOOPBACK, port, ...options }).put(name, "octet", content);
  const refusalOf = async (...args) => {
    const before = snapshotOf(here.path);
    const { message } = await failureOf(put(...args));
    await until(() => !server.transfers().length);
    expect(snapshotOf(here.path)).toEqual(before);
    return message;
  };
  return { ...here, put, refusalOf };
};

test("a file is stored in its board's folder, and a broken upload replaces nothing", async () => {
  const { put, read, refusalOf } = await start();
  const breaking = { size: 9000, read: (at, length) => (at < 4000 ? noise(length) : []) };
  await refusalOf("reports/a/log.csv", breaking);
  for (const text of ["old", "new"]) await put("reports/a/log.csv", text);
  await refusalOf("reports/a/log.csv", breaking);
  expect(String(read("reports/a/log.csv"))).toBe("new");
});

test.each([
  "reports/../served/app.pkg",
  "reports/a/../b.json",
  "reports/a/..",
  "reports/a/b/c",
  "reports/a/..\\..\\x",
  "reports//x",
  "reports/a/.hidden",
  "reports/a/x.",
  "reports/a/NUL.txt",
  "reports/a/x:y",
  "reports/a/\x1b[2J",
  `reports/a/${"x".repeat(65)}`,
  "reports/link/x",
  "reports/b/link",
  "a/log.csv",
])("%j is refused", async (name) => {
  const { at, write, refusalOf } = await start();
  write("reports/b/other", "");
  fs.symlinkSync("../served", at("reports/link"));
  fs.symlinkSync("../../served/x", at("reports/b/link"));
  expect(await refusalOf(name, "text")).toContain("remote error 2");
});

test.each([{}, { plain: true }])("with %j, a file, a board and all boards each have their limit", async (options) => {
  const { put, write, refusalOf } = await start();
  write("reports/earlier/log", "counts as 16 KiB");
  expect(await refusalOf("reports/a/1", noise(32 * KIB + 1), options)).toContain("the file is over the limit");
  for (const name of ["a/1", "a/2", "a/2", "b/1"])
    await put(`reports/${name}`, noise(name[0] === "a" ? 32 * KIB : 1), options);
  expect(await refusalOf("reports/a/3", "x", options)).toContain("a board's files may have");
  expect(await refusalOf("reports/c/1", "x", options)).toContain("all boards' files may have");
  expect(await refusalOf("reports/b/1", noise(17 * KIB), options)).toContain("all boards' files may have");
  await put("reports/a/1", "smaller", options);
  expect(await put("reports/c/1", "x", options)).toBe(1);
});
