// `espruino-tftp serve`, as a process.
import fs from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { createClient } from "../../src/host/index.ts";
import { listenAddresses, loadConfig } from "../../src/host/server/config.ts";
import { CLI, cli, failureOf, launchServe, LOOPBACK, makeDirectory, noise, run, until } from "../support/common.mjs";

const CONFIG = {
  network: { listen_address: "0.0.0.0", listen_port: 69, ipv6_enabled: true },
  filesystem: { root_directory: "root", allowed_directories: ["public"] },
  security: { read_enabled: true, write_enabled: false, max_file_size: 104857600 },
  performance: { block_size: 512, timeout: 5 },
  logging: { level: "INFO", log_file: "server.log" },
};

const site = (config = CONFIG) => {
  const directory = makeDirectory();
  onTestFinished(directory.remove);
  fs.mkdirSync(directory.at("root/public"), { recursive: true });
  fs.writeFileSync(directory.at("root/public/f"), noise(5000));
  const configure = (contents) =>
    fs.writeFileSync(
      directory.at("config.json"),
      contents.constructor === Object ? JSON.stringify(contents, null, 2) : contents,
    );
  configure(config);
  return { ...directory, configure, config: directory.at("config.json") };
};

const start = async (...args) => {
  const server = await launchServe(args);
  onTestFinished(() => server.stop());
  return Object.assign(server, {
    client: (options) => createClient({ host: LOOPBACK, port: server.port, ...options }),
    logged: (text) => until(() => server.stdout.includes(text)),
  });
};

/** Starts a get that waits at its first block until `resume` is called. */
const pausedGet = async (server) => {
  let resume;
  const callback = ({ offset }) => offset === 0 && new Promise((resolve) => (resume = resolve));
  const result = server
    .client({ callback })
    .get("public/f")
    .catch((error) => error.message);
  await until(() => resume);
  return { result, resume };
};

describe("the config", () => {
  test("has paths relative to itself, and gives way to flags", async () => {
    const { config, at } = site();
    const { code, stdout } = await cli(["serve", "--config", config, "--port", 6969, "--write", "--check"]);
    expect(code).toBe(0);
    expect(JSON.parse(stdout.slice(stdout.indexOf("{")))).toMatchObject({
      "network.listen_port": 6969,
      "security.write_enabled": true,
      "security.overwrite_enabled": false,
      "filesystem.root_directory": at("root"),
      "logging.log_file": at("server.log"),
    });
  });

  test("may have comments and trailing commas", () => {
    const text =
      '{ // the lab\n"filesystem": { "root_directory": "root", /* "a//b" */ },\n"performance": { "timeout": 7, },\n}';
    expect(loadConfig(site(text).config, {})["performance.timeout"]).toBe(7);
  });

  const windowsText = "\ufeff" + JSON.stringify(CONFIG, null, 2).replaceAll("\n", "\r\n");
  test.each([
    Buffer.from(windowsText),
    Buffer.from(windowsText, "utf16le"),
    Buffer.from(windowsText, "utf16le").swap16(),
  ])("may come from a Windows editor (%#)", (bytes) =>
    expect(loadConfig(site(bytes).config, {})["performance.timeout"]).toBe(5),
  );

  test.each([
    [{ network: { listen_port: "69" } }, 'network.listen_port must be a whole number from 0 to 65535, not "69"'],
    [{ network: { listen_prot: 69 } }, "unknown key network.listen_prot"],
    [{ netwrok: {} }, "unknown key netwrok"],
    [{ security: true }, "security must be an object"],
    [{ security: { allowed_clients: [] } }, "security.allowed_clients must be a list of one or more"],
    [{ logging: { level: "LOUD" } }, "logging.level must be one of"],
    [{ logging: { log_file: "no/such/log" } }, "logging.log_file"],
    [{ filesystem: { root_directory: "nowhere" } }, "filesystem.root_directory"],
    [{ filesystem: {} }, "give DIR"],
    [
      { filesystem: { root_directory: "root", allowed_directories: [".."] } },
      "filesystem.allowed_directories: .. is outside",
    ],
    [{ network: { listen_address: "::1", ipv6_enabled: false } }, "network.ipv6_enabled is false"],
    ['{\n"network": {}\n"logging": {}}', "config.json:3: not valid JSON: comma expected"],
    ['{\n\n"network": {', "config.json:3: not valid JSON"],
  ])("names the mistake in %j", (change, message) => {
    const { config } = site(typeof change === "string" ? change : { ...CONFIG, ...change });
    expect(() => loadConfig(config, {})).toThrow(message);
  });

  test.each([
    ["0.0.0.0", true, ["0.0.0.0", "::"]],
    ["0.0.0.0", false, ["0.0.0.0"]],
    ["::1", true, ["::1"]],
  ])("listens for %s with IPv6 %s on %j", (address, ipv6, addresses) => {
    expect(listenAddresses({ "network.listen_address": address, "network.ipv6_enabled": ipv6 })).toEqual(addresses);
  });
});

test("each transfer is one line with a level, and text from the wire is escaped", async () => {
  const server = await start(site().at("root"));
  await server.client().get("public/f");
  await failureOf(server.client({ plain: true }).get("x\n\x1b[2J\x9b"));
  await server.logged("refused");
  expect(server.stdout.trimEnd().split("\n").slice(1)).toEqual([
    expect.stringMatching(/^\d{4}-\S+Z INFO completed 127.0.0.1:\d+ read "public\/f" octet, 5000 bytes in \d+ ms$/),
    expect.stringMatching(/ WARNING refused .* read "x\\n\\u001b\[2J\\u009b" [ -~]*$/),
  ]);
});

test("SIGHUP reloads, keeps the old config after a mistake, and disturbs no transfer", async () => {
  const base = { filesystem: { root_directory: "root" } };
  const { config, configure, at } = site(base);
  const server = await start("--config", config);
  const paused = await pausedGet(server);
  await failureOf(server.client().put("up", "octet", "a"));

  configure({ ...base, security: { write_enabled: "yes" } });
  server.child.kill("SIGHUP");
  await server.logged("ERROR keeping the old config");
  configure({ ...base, security: { write_enabled: true }, logging: { log_file: "log" } });
  server.child.kill("SIGHUP");
  await until(() => fs.existsSync(at("log")));

  expect(await server.client().put("up", "octet", "a")).toBe(1);
  paused.resume();
  expect(await paused.result).toBe(5000);
  await until(() => fs.readFileSync(at("log"), "utf8").match(/completed/g)?.length === 2);
});

test("SIGUSR2 reports, and SIGTERM lets the transfers finish", async () => {
  const server = await start(site().at("root"));
  const paused = await pausedGet(server);
  server.child.kill("SIGUSR2");
  await server.logged("REPORT active");
  expect(server.stdout).toMatch(/statistics active=1 completed=0 .*\n.*REPORT active \S+ read "public\/f"/);

  server.child.kill("SIGTERM");
  await server.logged("draining 1");
  expect((await failureOf(server.client({ timeout: 50, retries: 1 }).get("public/f"))).code).toBe(-5);
  paused.resume();
  expect([await paused.result, (await server.exited).code]).toEqual([5000, 0]);
});

test("SIGINT ends the transfers, and tells their clients", async () => {
  const server = await start(site().at("root"));
  const paused = await pausedGet(server);
  expect([(await server.stop("SIGINT")).code, await paused.result]).toEqual([
    0,
    expect.stringContaining("shutting down"),
  ]);
});

test("a busy port is one line with the remedy", async () => {
  const root = site().at("root");
  const { port } = await start(root);
  expect(await cli(["serve", root, "--listen", LOOPBACK, "--port", port])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^[^\n]*another port\n$/),
  });
});

const SYSCTL = "/proc/sys/net/ipv4/ip_unprivileged_port_start";
test.skipIf(!fs.existsSync(SYSCTL) || Number(fs.readFileSync(SYSCTL)) <= 69)("so is a privileged one", async () => {
  const command = [process.execPath, CLI, "serve", site().at("root"), "--listen", LOOPBACK, "--port", 69];
  const [program, ...args] = process.getuid() ? command : ["setpriv", "--bounding-set=-net_bind_service", ...command];
  expect(await run(program, args, { timeout: 30_000 })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^[^\n]*CAP_NET_BIND_SERVICE[^\n]*\n$/),
  });
});
