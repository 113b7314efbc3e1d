// The server's protocol, against a client played by hand on the virtual network.
import { describe, expect, test } from "vitest";
import { createServer, refusal } from "../../src/host/server/index.ts";
import { CLIENT_ADDRESS, memoryHandler, SERVER_ADDRESS } from "../../src/host/simulation/files.ts";
import { createNetwork } from "../support/network.mjs";
import { ack, data, error, full, rrq, wrq } from "../support/packets.mjs";
import { createPeer } from "../support/script.mjs";

const open = (options = {}) => {
  const network = createNetwork(1, { delay: 1 });
  const files = new Map([
    ["f", full("a", 2100)],
    ["empty", ""],
    ["text", "a\nb\r"],
  ]);
  const log = [];
  const server = network.serve({
    handler: memoryHandler(files),
    onTransfer: (transfer) => log.push(transfer),
    ...options,
  });
  const connect = (address = CLIENT_ADDRESS) => {
    const route = {};
    const peer = createPeer(network, { address, port: 0 }, route);
    const request = (...packets) => {
      route.to = { address: SERVER_ADDRESS, port: 69 };
      return peer.say(...packets);
    };
    return { ...peer, request, serverPort: () => route.to.port };
  };
  return { network, files, log, server, connect, client: connect() };
};

const blocks = (...numbers) => numbers.map((block) => `DATA ${block} (512 bytes)`);

test("each transfer has a port of its own, and is counted and logged once", async () => {
  const { client, connect, server, log } = open();
  const other = connect();
  expect(await client.request(rrq("f", { windowsize: 4, tsize: 0 }))).toEqual(["OACK windowsize=4 tsize=2100"]);
  expect(await other.request(wrq("up"))).toEqual(["ACK 0"]);
  expect(new Set([69, client.serverPort(), other.serverPort()]).size).toBe(3);
  expect(await client.say(ack(0))).toEqual(blocks(1, 2, 3, 4));
  expect(await client.say(ack(4))).toEqual(["DATA 5 (52 bytes)"]);
  expect(server.transfers()).toMatchObject([
    { type: "read", file: "f", bytes: 2048, size: 2100 },
    { type: "write", bytes: 0 },
  ]);
  await client.say(ack(5));
  await other.say(data(1, "abc"));
  expect(server.stats()).toEqual({
    active: 0,
    completed: 2,
    probed: 0,
    refused: 0,
    failed: 0,
    bytesSent: 2100,
    bytesReceived: 3,
  });
  expect(log).toMatchObject([
    { outcome: "completed", address: CLIENT_ADDRESS },
    { outcome: "completed", file: "up" },
  ]);
});

test.each([
  [rrq("f", { BLKSIZE: 9000, WindowSize: 1000, multicast: "" }, "OCTET"), "OACK blksize=1468 windowsize=64"],
  [rrq("f", { timeout: 3, utimeout: 50000 }), "OACK timeout=3 utimeout=50000"],
  [rrq("f", { unknown: 1 }), "DATA 1 (512 bytes)"],
  [rrq("empty", { tsize: 0 }), "DATA 1 (0 bytes)"],
  [rrq("text", { tsize: 0 }, "netascii"), "DATA 1 (6 bytes)"],
  [wrq("up", { tsize: 7 }), "OACK tsize=7"],
  [rrq("f", { blksize: 7 }), 'ERROR 8 (OPTION_REFUSED) "blksize must be a number from 8 to 65464"'],
  [rrq("f", { blksize: 65465 }), 'ERROR 8 (OPTION_REFUSED) "blksize must be a number from 8 to 65464"'],
  [rrq("f", { windowsize: "1e1" }), 'ERROR 8 (OPTION_REFUSED) "windowsize must be a number from 1 to 65535"'],
  [wrq("root", {}, "mail"), 'ERROR 4 (ILLEGAL_OPERATION) "mail mode is not supported"'],
  [rrq("missing"), 'ERROR 1 (FILE_NOT_FOUND) "file not found"'],
  ["\0\x01f", 'ERROR 4 (ILLEGAL_OPERATION) "the file name is cut short"'],
  [ack(1), 'ERROR 4 (ILLEGAL_OPERATION) "not a request"'],
  [error(4), undefined],
  ["GET /", undefined],
  ["", undefined],
])("%j is answered with %s", async (packet, answer) => {
  expect(await open().client.request(packet)).toEqual(answer ? [answer] : []);
});

test("a repeated request starts no second transfer, and an unanswered one draws few packets", async () => {
  const { client, server, network, log } = open();
  expect(await client.request(rrq("f"), rrq("f"), rrq("f"))).toEqual(blocks(1));
  expect(server.stats().active).toBe(1);
  expect(await client.heard(60_000)).toEqual([...blocks(1, 1), expect.stringMatching(/^ERROR 0 .*"timed out/)]);
  expect([log.length, network.openSockets()]).toEqual([1, 2]);
});

test("a client that missed every first reply gets one more by asking again", async () => {
  const { client } = open();
  await client.request(rrq("f", { utimeout: 10000 }));
  expect(await client.heard(5000)).toHaveLength(2);
  expect(await client.request(rrq("f", { utimeout: 10000 }))).toEqual(["OACK utimeout=10000"]);
  expect(await client.say(ack(0))).toEqual(blocks(1));
});

test.each([
  [{ blksize: 512 }, 20],
  [{ timeout: 2 }, 2000],
])("with %j, a lost block is sent again after %i ms", async (options, wait) => {
  const { client } = open();
  await client.request(rrq("f", options));
  await client.say(ack(0));
  expect([await client.heard(wait - 15), await client.heard(15)]).toEqual([[], blocks(1)]);
});

test("a size probe ends quietly", async () => {
  const { client, log, server } = open();
  await client.request(rrq("f", { tsize: 0 }));
  client.send(error(8, "just asking"));
  expect([await client.heard(60_000), log[0].outcome, server.stats().failed]).toEqual([[], "probed", 0]);
});

describe("limits", () => {
  test("on file size, for a read, an announced write and an unannounced one", async () => {
    const { connect, files } = open({ maxFileSize: 600 });
    const refused = ['ERROR 3 (DISK_FULL) "the file is over the limit of 600 bytes"'];
    expect(await connect().request(rrq("f"))).toEqual(refused);
    expect(await connect().request(wrq("up", { tsize: 601 }))).toEqual(refused);
    const client = connect();
    await client.request(wrq("up"));
    expect(await client.say(data(1, full("a")), data(2, full("a", 89)))).toEqual(["ACK 1", ...refused]);
    expect(files.has("up")).toBe(false);
  });

  test("on transfers at once", async () => {
    const { client, connect } = open({ maxTransfers: 1 });
    await client.request(rrq("empty"));
    expect((await connect().request(rrq("f")))[0]).toContain("the server is busy");
    await client.say(ack(1));
    expect(await connect().request(rrq("f"))).toEqual(blocks(1));
  });

  test("on the sockets that linger after uploads", async () => {
    const { client, network } = open({ maxTransfers: 2 });
    for (let upload = 0; upload < 10; upload++) {
      await client.request(wrq("up"));
      await client.say(data(1));
    }
    expect(network.openSockets()).toBe(2 + 2);
  });

  test("on addresses", async () => {
    const { connect } = open({ allowClients: ["192.0.2.32/28", "2001:db8::1"] });
    expect(await connect("192.0.2.47").request(rrq("f"))).toEqual(blocks(1));
    expect(await connect("2001:db8::1").request(rrq("f"))).toEqual(blocks(1));
    expect(await connect("192.0.2.48").request(rrq("f"))).toEqual([
      'ERROR 2 (ACCESS_VIOLATION) "this address is not allowed"',
    ]);
  });

  test.each([{ handler: undefined }, { maxBlockSize: 100 }, { allowClients: ["10.0.0.0/33"] }, { timeout: 0 }])(
    "are checked: %j",
    (bad) => {
      expect(() => createServer({ handler() {}, ...bad })).toThrow(`invalid ${Object.keys(bad)[0]}`);
    },
  );
});

describe("a handler", () => {
  const secret = () => {
    throw new Error("/home/secret");
  };

  test("refuses with its own code and message", async () => {
    const { client, log } = open({ handler: async ({ file }) => Promise.reject(refusal(7, `no ${file}`)) });
    expect([await client.request(rrq("f")), log[0].outcome]).toEqual([['ERROR 7 (NO_SUCH_USER) "no f"'], "refused"]);
  });

  test.each([
    ["throws", secret, rrq("f")],
    ["returns a source that throws", () => ({ size: 1, read: secret }), rrq("f")],
    ["returns a sink that cannot open", () => ({ open: secret, write() {} }), wrq("f")],
  ])("that %s shows its error to the log and not to the client", async (_name, handler, request) => {
    const { client, log } = open({ handler });
    expect(await client.request(request)).toEqual(['ERROR 0 (NOT_DEFINED) "server error"']);
    expect(log).toMatchObject([{ outcome: "failed", reason: "server error: /home/secret" }]);
  });

  test("that returns nothing fails the request", async () => {
    const { client, log } = open({ handler() {} });
    await client.request(rrq("f"), wrq("f"));
    expect(log.map(({ reason }) => reason)).toEqual([
      expect.stringContaining("from the handler for a read"),
      expect.stringContaining("a write needs"),
    ]);
  });

  test("has its upload acknowledged only once it is stored", async () => {
    const commits = [
      () => network.clock.sleep(500),
      () => Promise.reject(Object.assign(new Error(), { code: "ENOSPC" })),
    ];
    const { client, network } = open({ handler: () => ({ write() {}, commit: commits.shift() }) });
    await client.request(wrq("up"));
    expect([await client.say(data(1, "a")), await client.heard(490), await client.heard(10)]).toEqual([
      [],
      [],
      ["ACK 1"],
    ]);
    await client.request(wrq("up"));
    expect(await client.say(data(1, "a"))).toEqual(['ERROR 3 (DISK_FULL) "disk full"']);
  });

  test("has its source closed and its sink aborted, even if it answers too late", async () => {
    const released = [];
    const handler = async ({ file }) => {
      await network.clock.sleep(Number(file));
      return {
        size: 0,
        read() {},
        write() {},
        close: () => released.push(`close ${file}`),
        abort: () => released.push(`abort ${file}`),
      };
    };
    const { connect, network, server } = open({ handler });
    for (const request of [rrq("0"), wrq("0"), rrq("40000"), wrq("40000")]) await connect().request(request);
    await network.clock.idle();
    expect([released, server.stats().active]).toEqual([["close 0", "abort 0", "close 40000", "abort 40000"], 0]);
  });
});

test.each([
  ["padding after the mode", rrq("f") + "\0".repeat(40), "DATA 1 (512 bytes)"],
  ["bytes after the mode", rrq("f") + "\xff\xfe\x80", "DATA 1 (512 bytes)"],
  ["no NUL after the mode", rrq("f").slice(0, -1), "DATA 1 (512 bytes)"],
  ["an option without a value", rrq("f", { tsize: 0 }) + "blksize\0", "OACK tsize=2100"],
  ["an option that is no text", rrq("f", { "\xff\x01": "\x80", tsize: 0 }), "OACK tsize=2100"],
  ["an option twice", rrq("f", { tsize: 0 }) + "tsize\x000\0", "OACK tsize=2100"],
])("a request with %s is served", async (_name, request, reply) => {
  expect(await open().client.request(request)).toEqual([reply]);
});

test("a board that restarts, and asks again from the same port, gets a new transfer", async () => {
  const { client } = open();
  await client.request(rrq("f"));
  await client.say(ack(1));
  const first = client.serverPort();
  await client.heard(1500);
  expect(await client.request(rrq("f"))).toEqual(blocks(1));
  expect(client.serverPort()).not.toBe(first);
});

test("a last block that comes again after 5 and after 15 seconds is acknowledged", async () => {
  const { client } = open();
  await client.request(wrq("up"));
  for (const wait of [5000, 10_000, 0]) {
    expect(await client.say(data(1, "abc"))).toEqual(["ACK 1"]);
    await client.heard(wait);
  }
});

test.each([1, 4])(
  "with a window of %i, a client's time-out is waited out only for the first loss",
  async (windowsize) => {
    const { client } = open();
    await client.request(rrq("f", { timeout: 5, windowsize, blksize: 8 }));
    await client.say(ack(0));
    expect([await client.heard(4900), (await client.heard(200)).length]).toEqual([[], windowsize]);
    await client.say(ack(windowsize));
    expect((await client.heard(100)).length).toBeGreaterThanOrEqual(windowsize);
  },
);

test("a read's first window gets a second, but none more once the client has said that it was lost", async () => {
  const { client } = open();
  await client.request(rrq("f", { windowsize: 2 }));
  await client.say(ack(0));
  expect([await client.heard(900), await client.heard(200)]).toEqual([[], blocks(1, 2)]);

  const { client: other } = open();
  await other.request(rrq("f", { windowsize: 2 }));
  await other.say(ack(0));
  await other.heard(100);
  expect(await other.say(ack(0))).toEqual(blocks(1, 2));
  expect(await other.heard(200)).toEqual(blocks(1, 2));
});
