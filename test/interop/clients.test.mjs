// Debian's clients against the server.
import fs from "node:fs";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { CLIENTS } from "../support/clients.mjs";
import { digest, launchServe, makeDirectory, noise, run } from "../support/common.mjs";
import { ROOT, TOOLS } from "../support/tools.mjs";

const root = makeDirectory();
const local = makeDirectory();
let server;
let files = 0;

beforeAll(async () => {
  server = await launchServe([root.path, "--write"]);
  if (TOOLS["commons-net"])
    await run("javac", ["-cp", TOOLS["commons-net"], "-d", local.path, join(ROOT, "test/interop/Transfer.java")]);
});
afterAll(() => server.stop().then(root.remove).then(local.remove));

const COMMANDS = {
  ...CLIENTS,
  "commons-net": ({ call, mode = "octet", port, remote, local: path }) => [
    "java",
    ["-cp", [TOOLS["commons-net"], local.path].join(delimiter), "Transfer", call, mode, port, remote, path],
  ],
};

describe.for(Object.keys(COMMANDS))("%s", (name) => {
  const it = test.skipIf(!TOOLS[name]);
  const invoke = (options) =>
    run(...COMMANDS[name]({ host: server.host, port: server.port, ...options }), { timeout: 150_000 });

  describe.each(["get", "put"])("%s", (call) => {
    const transfer = async (bytes, options) => {
      const remote = `file-${files++}`;
      const [from, to] = call === "get" ? [root, local] : [local, root];
      fs.writeFileSync(from.at(remote), bytes);
      const { code, stderr } = await invoke({ call, remote, local: local.at(remote), ...options });
      expect(code, stderr).toBe(0);
      expect(digest(fs.readFileSync(to.at(remote)))).toBe(digest(bytes));
    };

    it.each([0, 1, 511, 512, 513, 1 << 20, 65540 * 512 + 7])("%i bytes", (size) => transfer(noise(size)));
    if (["curl", "busybox", "atftp"].includes(name)) {
      it.each([1428, 8192])("asking for blocks of %i", (blockSize) => transfer(noise(100_000), { blockSize }));
    }
    // busybox has no netascii, and curl names the mode without converting.
    if (!["curl", "busybox"].includes(name))
      it("netascii", () => transfer(Buffer.from("a line\n".repeat(500)), { mode: "netascii" }));
  });

  it("is told of a missing file", async () => {
    const { code, stdout, stderr } = await invoke({ call: "get", remote: "missing", local: local.at("missing") });
    // curl says it with its exit code.
    if (name === "curl") expect(code).toBe(68);
    else expect(stdout + stderr).toMatch(/file not found/i);
  });
});
