// The directory handler, over real sockets.
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { createClient, memorySink } from "../../src/host/index.ts";
import { createServer, directory } from "../../src/host/server/index.ts";
import { digest, hasIpv6, LOOPBACK, makeDirectory, noise, until } from "../support/common.mjs";

const FILE = noise(20_000);

const serve = async (options, address = LOOPBACK) => {
  const { at, remove } = makeDirectory();
  for (const name of ["root/public", "root/public-not", "root-not"]) fs.mkdirSync(at(name), { recursive: true });
  for (const name of ["secret", "root-not/f", "root/f", "root/..f", "root/public/f", "root/public-not/f"])
    fs.writeFileSync(at(name), FILE);
  const links = {
    inside: "public/f",
    outside: "../secret",
    up: "..",
    dangling: "../new",
    "public/back": "../f",
    device: "/dev/zero",
  };
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, at("root", name));
  execFileSync("mkfifo", [at("root/pipe")]);

  const server = createServer({ handler: directory(at("root"), options) });
  const { port } = await server.listen(0, address);
  onTestFinished(() => server.close().then(remove));

  /** Resolves to "ok", or to the code in the server's ERROR. */
  const attempt = (call, extra) => {
    let code;
    const client = createClient({ host: address, port, callback: (event) => (code = event.code), ...extra });
    return call(client).then(
      () => "ok",
      (error) => code ?? error.message,
    );
  };
  const get = (file, sink, extra) => attempt((client) => client.get(file, "octet", sink), extra);
  const put = (file, extra) => attempt((client) => client.put(file, "octet", noise(20_000, 1)), extra);
  return { at, server, port, get, put, attempt };
};

test.each([
  ["f", "ok"],
  ["/f", "ok"],
  ["..f", "ok"],
  ["public\\f", "ok"],
  ["./public//f", "ok"],
  ["inside", "ok"],
  ["missing", 1],
  ["f/f", 1],
  ["/", 1],
  ["/etc/passwd", 1],
  ["n".repeat(300), 1],
  ["../secret", 2],
  ["..\\secret", 2],
  ["public/../../secret", 2],
  ["../root-not/f", 2],
  ["outside", 2],
  ["up/secret", 2],
  ["public", 2],
  ["pipe", 2],
  ["device", 2],
])("a read of %j gives %s", async (file, outcome) => {
  expect(await (await serve()).get(file)).toBe(outcome);
});

test("by default nothing can be written, and reading can be turned off", async () => {
  expect(await (await serve()).put("new")).toBe(2);
  expect(await (await serve({ read: false })).get("f")).toBe(2);
});

test.each([
  ["new", false, "ok"],
  ["public/new", false, "ok"],
  ["f", false, 6],
  ["f", true, "ok"],
  ["no/new", true, 1],
  ["../new", true, 2],
  ["up/new", true, 2],
  ["dangling", true, 2],
  ["outside", true, 2],
  ["pipe", true, 2],
  ["public", true, 2],
])("a write of %j with overwrite %s gives %s, and nothing outside changes", async (file, overwrite, outcome) => {
  const { put, at } = await serve({ write: true, overwrite });
  expect(await put(file)).toBe(outcome);
  if (outcome === "ok") expect(digest(fs.readFileSync(at("root", file)))).toBe(digest(noise(20_000, 1)));
  expect([fs.readdirSync(at()), digest(fs.readFileSync(at("secret")))]).toEqual([
    ["root", "root-not", "secret"],
    digest(FILE),
  ]);
});

test("only the allowed directories can be used", async () => {
  const { get, put } = await serve({ allow: ["public"], write: true });
  const outcomes = [
    await get("public/f"),
    await put("public/new"),
    await get("f"),
    await get("public-not/f"),
    await get("public/back"),
    await put("new"),
  ];
  expect(outcomes).toEqual(["ok", "ok", 2, 2, 2, 2]);
});

describe("an upload", () => {
  test("is not to be seen or read until it is complete, and leaves nothing if it fails", async () => {
    const { put, get, at, server } = await serve({ write: true });
    let meanwhile;
    let partial;
    const progress = (bytes) => {
      if (!bytes) return;
      meanwhile = fs.readdirSync(at("root/public"));
      partial = meanwhile.find((name) => name.endsWith(".part"));
      throw new Error("stop");
    };
    await put("public/new", { progress });
    await until(() => !server.stats().active);
    expect(meanwhile.sort()).toEqual([partial, "back", "f"]);
    expect(fs.readdirSync(at("root/public"))).toEqual(["back", "f"]);
    fs.writeFileSync(at("root", partial), "left by a crash");
    expect(await get(partial)).toBe(1);
  });

  test("does not replace a file that has appeared meanwhile", async () => {
    const { put, at } = await serve({ write: true });
    expect(await put("new", { progress: (bytes) => bytes === 2048 && fs.writeFileSync(at("root/new"), "first") })).toBe(
      6,
    );
    expect(fs.readFileSync(at("root/new"), "utf8")).toBe("first");
  });
});

test("a file that is replaced during a download is served whole from the old version", async () => {
  const { get, at } = await serve();
  const sink = memorySink(FILE.length);
  fs.writeFileSync(at("next"), noise(30_000, 2));
  await get("f", sink, { progress: (bytes) => bytes === 2048 && fs.renameSync(at("next"), at("root/f")) });
  expect(digest(sink.data)).toBe(digest(FILE));
});

test("one that is rewritten in place is never served as a mixture", async () => {
  const { get, at } = await serve();
  fs.utimesSync(at("root/f"), 1, 1);
  expect(
    await get("f", undefined, {
      progress: (bytes) => bytes === 2048 && fs.writeFileSync(at("root/f"), noise(20_000, 2)),
    }),
  ).toBe(0);
});

test.skipIf(!hasIpv6)("IPv6 works both ways", async () => {
  const { get, put } = await serve({ write: true }, "::1");
  expect([await get("f"), await put("new")]).toEqual(["ok", "ok"]);
});

test("a busy port is reported with the remedy", async () => {
  const { port } = await serve();
  await expect(createServer({ handler: () => "" }).listen(port, LOOPBACK)).rejects.toThrow(
    /address already in use; stop the program .* another port/,
  );
});
