// --pcap and decode.
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { fromIpPacket, toIpPacket } from "../../src/host/capture/ip.ts";
import { pcapHeader, pcapRecord } from "../../src/host/capture/pcap.ts";
import { cli, hasIpv6, launch, launchServe, makeDirectory, noise, run, until } from "../support/common.mjs";
import { ack, data, error, full, oack, rrq, wrq } from "../support/packets.mjs";
import { TOOLS } from "../support/tools.mjs";

const directory = makeDirectory();
beforeAll(() => fs.writeFileSync(directory.at("f"), noise(3000)));
afterAll(directory.remove);

const CLIENT = { address: "192.0.2.20", port: 4000 };
const LISTENER = { address: "192.0.2.10", port: 69 };
const SERVER = { ...LISTENER, port: 5000 };
const ask = (packet) => [CLIENT, LISTENER, packet];
const up = (packet) => [CLIENT, SERVER, packet];
const down = (packet, from = SERVER) => [from, CLIENT, packet];

const ipPacket = ([from, to, packet]) => toIpPacket({ from, to, payload: Buffer.from(packet, "latin1") });
const captureOf = (exchange, frame = (packet) => packet, linkType = 101) =>
  Buffer.concat([
    pcapHeader().fill(Buffer.from(Uint32Array.of(linkType).buffer), 20),
    ...exchange.map((entry, at) => pcapRecord(at, frame(ipPacket(entry)))),
  ]);
const decode = (input, ...flags) => cli(["decode", "-", ...flags], { input });
const summaryOf = async (capture) => (await decode(capture, "--summary")).stdout.split("\n")[0].replace(/^.*?, /, "");

const PLAIN = [ask(rrq("f")), down(data(1, full("a"))), up(ack(1)), down(data(2, "z")), up(ack(2))];
const PLAIN_SUMMARY = 'read "f": 513 bytes, 0 retransmissions, 0 gaps; completed';

test("decode follows a transfer to its port, and marks gaps, repeats and strangers", async () => {
  const { code, stdout } = await decode(
    captureOf([
      ask(rrq("f\x1b", { blksize: 8, windowsize: 4 })),
      [{ address: "192.0.2.1", port: 53 }, { ...CLIENT, port: 1234 }, "not tftp"],
      down(oack({ blksize: 8, windowsize: 4 })),
      down(oack({ blksize: 8 }), { ...SERVER, port: 5001 }),
      up(ack(0)),
      down(data(1, "12345678")),
      down(data(3, "end")),
      up(ack(1)),
      down(data(2, "12345678")),
      down(data(3, "end")),
      up(ack(3)),
    ]),
  );
  expect([code, stdout.replaceAll("192.0.2", "")]).toEqual([
    0,
    String.raw`0.000000 #1 .20:4000 -> .10:69 RRQ "f\u001b" octet blksize=8 windowsize=4
2.000000 #1 .10:5000 -> .20:4000 OACK blksize=8 windowsize=4
3.000000 #1 .10:5001 -> .20:4000 OACK blksize=8  [another port]
4.000000 #1 .20:4000 -> .10:5000 ACK 0
5.000000 #1 .10:5000 -> .20:4000 DATA 1 (8 bytes)
6.000000 #1 .10:5000 -> .20:4000 DATA 3 (3 bytes)  [gap: block 2 not seen]
7.000000 #1 .20:4000 -> .10:5000 ACK 1
8.000000 #1 .10:5000 -> .20:4000 DATA 2 (8 bytes)  [fills a gap]
9.000000 #1 .10:5000 -> .20:4000 DATA 3 (3 bytes)  [retransmission]
10.000000 #1 .20:4000 -> .10:5000 ACK 3
#1 .20:4000 with .10:5000, read "f\u001b": 19 bytes, 1 retransmission, 1 gap; completed
transfers: 1; packets that belong to none: 1
`,
  ]);
});

test.each([
  [[ask(rrq("f")), ask(rrq("f"))], 'read "f": 0 bytes, 1 retransmission, 0 gaps; unanswered'],
  [PLAIN.slice(0, 3), 'read "f": 512 bytes, 0 retransmissions, 0 gaps; unfinished'],
  [PLAIN.slice(0, 4), 'read "f": 513 bytes, 0 retransmissions, 0 gaps; the last block was not acknowledged'],
  [PLAIN.toSpliced(1, 1), 'read "f": 1 byte, 0 retransmissions, 1 gap, 1 block never seen; completed'],
  [
    [ask(wrq("f")), down(ack(0)), up(data(1, full("a"))), down(error(3, "full"))],
    'write "f": 512 bytes, 0 retransmissions, 0 gaps; ended by the server with ERROR 3 (DISK_FULL) "full"',
  ],
])("decode says how a transfer ended (%#)", async (exchange, summary) => {
  expect(await summaryOf(captureOf(exchange))).toBe(summary);
});

test("decode follows the port that the client answers, when the first reply was lost", async () => {
  const lost = down(data(1, full("a")), { ...SERVER, port: 4999 });
  expect(await summaryOf(captureOf([ask(rrq("f")), lost, ...PLAIN]))).toMatch(/^read "f": 513 bytes, .*; completed$/);
});

test.each([0, 1])("decode counts on past a wrap to %i", async (next) => {
  const blocks = Array.from({ length: 65535 }, (_item, index) => down(data(index + 1, "12345678")));
  const exchange = [ask(rrq("f")), down(oack({ blksize: 8 })), ...blocks, down(data(next, "end")), up(ack(next))];
  expect(await summaryOf(captureOf(exchange))).toBe('read "f": 524283 bytes, 0 retransmissions, 0 gaps; completed');
});

describe("decode reads", () => {
  const prefixed = (hex) => (packet) => Buffer.concat([Buffer.from(hex, "hex"), packet]);

  test.each([
    [
      "Ethernet with a VLAN tag and padding",
      1,
      (packet) => Buffer.concat([prefixed("00".repeat(12) + "810000050800")(packet), Buffer.alloc(9)]),
    ],
    ["BSD loopback", 0, prefixed("02000000")],
    ["Linux cooked", 113, prefixed("00".repeat(14) + "0800")],
    ["a short snapshot", 101, (packet) => packet.subarray(0, 60)],
  ])("%s", async (_name, linkType, frame) => {
    expect(await summaryOf(captureOf(PLAIN, frame, linkType))).toBe(PLAIN_SUMMARY);
  });

  test("gzip", async () => expect(await summaryOf(gzipSync(captureOf(PLAIN)))).toBe(PLAIN_SUMMARY));

  test("pcapng, past blocks and interfaces that it has no use for", async () => {
    const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
    const block = (type, ...parts) => {
      const body = Buffer.concat(parts, (Buffer.concat(parts).length + 3) & ~3);
      return Buffer.concat([words(type, body.length + 12), body, words(body.length + 12)]);
    };
    const packets = PLAIN.map(ipPacket).map((bytes, at) =>
      block(6, words(1, 0, 1500 * at, bytes.length, bytes.length), bytes),
    );
    const start = [block(0x0a0d0d0a, words(0x1a2b3c4d, 1, -1, -1)), block(1, words(189, 0)), block(1, words(101, 0))];
    const { stdout } = await decode(gzipSync(Buffer.concat([...start, block(4, words(0)), ...packets])));
    expect([stdout.split("\n")[1].slice(0, 8), stdout.includes(PLAIN_SUMMARY)]).toEqual(["0.001500", true]);
  });

  test.skipIf(!TOOLS.tshark)("the pcapng that Wireshark writes", async () => {
    fs.writeFileSync(directory.at("plain.pcap"), captureOf(PLAIN));
    const { bytes } = await run(TOOLS.tshark, ["-r", directory.at("plain.pcap"), "-F", "pcapng", "-w", "-"]);
    expect([bytes.toString("hex", 0, 4), await summaryOf(bytes)]).toEqual(["0a0d0d0a", PLAIN_SUMMARY]);
  });

  test("Ethernet cut to 68 bytes a packet, with a request and an OACK that are longer", async () => {
    const options = { tsize: 0, windowsize: 1, timeout: 5, blksize: 1024 };
    const exchange = [ask(rrq("releases/a-rather-long-name.pkg", options)), down(oack(options)), up(ack(0))];
    const blocks = [down(data(1, full("a", 1024))), up(ack(1)), down(data(2, full("a", 600))), up(ack(2))];
    const frame = (packet) => prefixed("00".repeat(12) + "0800")(packet).subarray(0, 68);
    expect(await summaryOf(captureOf([...exchange, ...blocks], frame, 1))).toBe(
      'read "releases/a-rather-long-n…": 1624 bytes, 0 retransmissions, 0 gaps; completed',
    );
  });

  test("big-endian files with nanoseconds", async () => {
    const records = PLAIN.map((entry, at) => {
      const record = pcapRecord(at / 10, ipPacket(entry));
      record.subarray(0, 16).swap32();
      return record;
    });
    const { stdout } = await decode(Buffer.concat([pcapHeader().swap32().fill("a1b23c4d", 0, 4, "hex"), ...records]));
    expect([stdout.split("\n")[1].slice(0, 8), stdout.includes(PLAIN_SUMMARY)]).toEqual(["0.000100", true]);
  });

  test.each([1, 40])("a file that lacks its last %i bytes as far as it goes, and says so", async (missing) => {
    const { code, stdout, stderr } = await decode(captureOf(PLAIN).subarray(0, -missing));
    expect([code, stderr]).toEqual([6, "espruino-tftp: - is cut off after 4 packets\n"]);
    expect(stdout).toContain("513 bytes");
  });

  test.each([
    ["0a0d0d0a", "cut off"],
    ["1f8b0800", "cut off or damaged"],
    ["504b0304", "editcap"],
    ["", "empty"],
  ])("no file that starts with %j, and says what to do", async (hex, advice) => {
    expect(await decode(Buffer.from(hex, "hex"))).toMatchObject({ code: 6, stderr: expect.stringContaining(advice) });
  });
});

test.each(["::", "::1", "2001:db8::", "2001:db8:0:1:2:3:4:5", "fe80::a:b", "::ffff:192.0.2.1"])(
  "the address %s survives a capture",
  (address) => {
    const endpoint = { address, port: 1 };
    expect(fromIpPacket(ipPacket([endpoint, endpoint, "x"])).from).toEqual(endpoint);
  },
);

test("any start of a packet is read without an exception", () => {
  for (const address of ["192.0.2.1", "::1"]) {
    const packet = ipPacket([{ address, port: 1 }, { address, port: 2 }, ack(1)]);
    const readable = [...packet.keys()].filter((length) => fromIpPacket(packet.subarray(0, length)));
    expect(readable).toHaveLength(4);
  }
});

describe.each(["127.0.0.1", "::1"])("a real get from %s", (address) => {
  const SUMMARY = 'read "f": 3000 bytes';
  const it = test.skipIf(address === "::1" && !hasIpv6);
  const serve = async (...flags) => {
    const server = await launchServe([directory.path, ...flags], { address });
    onTestFinished(() => server.stop());
    const get = (...more) =>
      cli([
        "get",
        `tftp://${address === "::1" ? "[::1]" : address}:${server.port}/f`,
        "-o",
        "-",
        "--timeout",
        30,
        ...more,
      ]);
    return { server, get };
  };
  const record = async () => {
    const { server, get } = await serve("--pcap", directory.at("server.pcap"));
    await get("--pcap", directory.at("client.pcap"));
    await server.stop("SIGTERM");
    return { port: server.port, files: [directory.at("client.pcap"), directory.at("server.pcap")] };
  };

  it("is recorded at both ends", async () => {
    for (const file of (await record()).files) {
      expect((await cli(["decode", file])).stdout).toContain(`${SUMMARY}, 0 retransmissions, 0 gaps; completed`);
    }
  });

  it.skipIf(!TOOLS.tshark)("is TFTP to tshark, with good checksums", async () => {
    const { port, files } = await record();
    const checks = [
      "-o",
      "udp.check_checksum:TRUE",
      "-o",
      "ip.check_checksum:TRUE",
      "-Y",
      "udp.checksum.status == 1 && !(ip.checksum.status == 0)",
    ];
    for (const file of files) {
      const { stdout } = await run(TOOLS.tshark, [
        "-n",
        "-r",
        file,
        "-d",
        `udp.port==${port},tftp`,
        ...checks,
        "-T",
        "fields",
        "-e",
        "tftp.opcode",
      ]);
      expect(stdout.trim().split("\n").join("")).toBe("16433334334");
    }
  });

  it.skipIf(!TOOLS.tcpdump).each(["lo", "any"])("is decoded from tcpdump's capture on %s", async (device) => {
    const { server, get } = await serve();
    const file = directory.at(`${device}.pcap`);
    const filter = `host ${address} and udp`;
    const tcpdump = launch(TOOLS.tcpdump, [
      "-n",
      "-i",
      device,
      "--immediate-mode",
      "-U",
      "-s",
      200,
      "-B",
      65536,
      "-Z",
      "root",
      "-w",
      file,
      filter,
    ]);
    onTestFinished(() => tcpdump.stop());
    await until(() => tcpdump.stderr.includes("listening"));
    await get();
    await until(() => server.stdout.includes("completed"));
    // The capture holds the traffic of other tests too.
    const [client] = /\S+(?= read ")/.exec(server.stdout);
    const summary = await until(async () => {
      const { stdout } = await cli(["decode", file, "--summary"]);
      return stdout.split("\n").find((line) => line.includes(` ${client} with`) && line.endsWith("completed"));
    });
    expect(summary).toContain(`${SUMMARY}, 0 retransmissions, 0 gaps`);
  });
});
