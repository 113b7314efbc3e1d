// Sinks and sources, and the simulation's public face.
import fs from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { crc32 } from "../../hal/node/crc32.ts";
import { createClient, fileSink, fileSource, flashSink, flashSource, memorySink } from "../../src/host/index.ts";
import { createFlash, createSimulation } from "../../src/host/sim.ts";
import { createStorage } from "../../src/host/simulation/storage.ts";
import { createStorageSink, createStorageSource } from "../../src/store/storage.ts";
import { digest, failureOf, makeDirectory, noise } from "../support/common.mjs";

const FILE = noise(5001);

const connect = (options, conditions) => {
  const sim = createSimulation({ files: { f: FILE, empty: "" }, ...conditions });
  const client = createClient({ host: sim.host, hal: sim.hal, ...options });
  return { sim, client, get: (sink, file = "f") => client.get(file, "octet", sink) };
};

const failAt = (at) => ({ callback: ({ offset }) => offset === at && Promise.reject(new Error("stop")) });

describe("the simulation", () => {
  test("repeats itself for a seed, and differs for another", async () => {
    const timeFor = async (seed) => {
      const { sim, get } = connect({}, { seed, loss: 0.3 });
      await get();
      return sim.now();
    };
    expect(await timeFor(1)).toBe(await timeFor(1));
    expect(await timeFor(1)).not.toBe(await timeFor(2));
  });

  test("stands still for a sink that is at the disk", async () => {
    const timeWith = async (callback) => {
      const { sim, get } = connect({ callback });
      await get();
      return sim.now();
    };
    expect(await timeWith(() => fs.promises.readFile(new URL(import.meta.url)))).toBe(await timeWith());
  });

  test.each([{ loss: 10 }, { delay: -1 }, { los: 0.1 }])("refuses %j", (conditions) => {
    expect(() => createSimulation(conditions)).toThrow(`invalid ${Object.keys(conditions)[0]}`);
  });

  test("has flash whose writes are aligned and only clear bits, and whose erases take a page", () => {
    const flash = createFlash({ size: 32, pageSize: 16, base: 64 });
    flash.write(Uint8Array.of(0x0f, 1, 2, 3, 4, 5, 6, 7), 76);
    flash.write(Uint8Array.of(0xf1, 255, 255, 255), 76);
    expect([...flash.read(2, 76)]).toEqual([1, 1]);
    flash.erasePage(70);
    expect([...flash.read(2, 79)]).toEqual([255, 4]);
    expect(() => flash.write(new Uint8Array(4), 66)).toThrow("aligned");
    expect(() => flash.read(4, 94)).toThrow("no flash");
  });

  test.each([
    ["write", 255, (flash) => flash.write(new Uint8Array(64), 0)],
    ["erase", 0, (flash) => flash.erasePage(0)],
  ])("tears a %s in every way", (_name, before, operate) => {
    const kinds = new Set();
    for (let seed = 0; seed < 40; seed++) {
      const flash = createFlash({ size: 64, pageSize: 64, seed });
      flash.bytes.fill(before);
      flash.cutAt = 0;
      expect(() => operate(flash)).toThrow("cut");
      expect(() => flash.read(4, 0)).toThrow("off");
      const untouched = flash.bytes.filter((byte) => byte === before).length;
      const finished = flash.bytes.filter((byte) => byte === 255 - before).length;
      kinds.add(untouched === 64 ? "none" : finished === 64 ? "all" : untouched + finished >= 63 ? "a part" : "bits");
    }
    expect([...kinds].sort()).toEqual(["a part", "all", "bits", "none"]);
  });
});

describe("memory", () => {
  test.each([{}, { plain: true }])("takes its capacity and not a byte more (%j)", async (options) => {
    const { get } = connect(options);
    const sink = memorySink(5001);
    await get(sink);
    expect(digest(sink.data)).toBe(digest(FILE));
    expect((await failureOf(get(memorySink(5000)))).code).toBe(-2);
    await failureOf(get(sink, "missing"));
    expect(sink.data).toBeUndefined();
  });

  test("refuses a file that is announced too large before any data moves", async () => {
    const offsets = [];
    const failure = await failureOf(connect({ callback: ({ offset }) => offsets.push(offset) }).get(memorySink(5000)));
    expect([failure.message, offsets]).toEqual([
      expect.stringContaining("5001 bytes do not fit in 5000 bytes of memory"),
      [],
    ]);
  });
});

describe("a flash range", () => {
  const dirtyFlash = () => {
    const flash = createFlash({ size: 8192, pageSize: 1024 });
    flash.bytes.fill(0x55);
    return flash;
  };

  test.each([45, 512, 1429])(
    "is erased ahead and written aligned from blocks of %i, and nothing around it",
    async (size) => {
      const flash = dirtyFlash();
      const { sim, client, get } = connect({ buffer: new Uint8Array(4 + size) });
      await get(flashSink(flash, 1024, 6144));
      expect(digest(flash.bytes)).toBe(
        digest(Buffer.concat([Buffer.alloc(1024, 0x55), FILE, Buffer.alloc(119, 0xff), Buffer.alloc(2048, 0x55)])),
      );
      await client.put("back", "octet", flashSource(flash, 1024, FILE.length));
      expect(digest(sim.files.get("back"))).toBe(digest(FILE));
    },
  );

  test("is read back, so no silent failure passes", async () => {
    for (let failing = 0; failing < 16; failing++) {
      const flash = dirtyFlash();
      flash.failsSilently = (operation) => operation === failing;
      expect((await failureOf(connect().get(flashSink(flash, 0, 8192)))).message).toContain(
        "does not hold what was written",
      );
    }
  });

  test("is not overrun, and must be whole pages inside the flash", async () => {
    const flash = dirtyFlash();
    expect((await failureOf(connect({ plain: true }).get(flashSink(flash, 0, 4096)))).code).toBe(-2);
    expect(flash.bytes[4096]).toBe(0x55);
    for (const range of [
      [4, 1020],
      [0, 1000],
      [0, 0],
      [7168, 2048],
      [-1024, 1024],
    ]) {
      expect(() => flashSink(flash, ...range)).toThrow("invalid flash range");
    }
  });
});

describe("a Storage file", () => {
  const storageOf = (size) => {
    const storage = createStorage(createFlash({ size, pageSize: 1024 }), 0, size, () =>
      expect.unreachable("a compaction"),
    );
    storage.write("f", "old".repeat(1000));
    return storage;
  };

  test("leaves the old file when the new one would need a compaction", async () => {
    const storage = storageOf(7168);
    expect((await failureOf(connect().get(createStorageSink(storage, "f")))).code).toBe(-2);
    expect(storage.read("f")).toHaveLength(3000);
  });

  test("needs a size from the server or the caller, and holds it to it", async () => {
    const storage = storageOf(32768);
    const { get } = connect({ plain: true });
    expect((await failureOf(get(createStorageSink(storage, "f")))).message).toContain("pass it to storageSink");
    expect(storage.read("f")).toHaveLength(3000);
    await get(createStorageSink(storage, "f", 5001));
    expect(storage.read("f")).toBe(FILE.toString("latin1"));
    expect((await failureOf(get(createStorageSink(storage, "f", 5002)))).message).toContain("got 5001 bytes, not 5002");
  });

  test("is absent after a failure, or if it is empty", async () => {
    const storage = storageOf(32768);
    await connect().get(createStorageSink(storage, "f"), "empty");
    await failureOf(connect(failAt(1024)).get(createStorageSink(storage, "g")));
    expect(storage.list()).toEqual([]);
    expect(() => createStorageSource(storage, "f")).toThrow("there is no file f");
    expect(() => createStorageSink(storage, "n".repeat(29))).toThrow("28 characters");
  });
});

describe("a file that Storage.open has made", () => {
  const CHUNK = 992;
  const TEXT = noise(1500).toString("hex");
  /** As Espruino lays it out. */
  const storageWith = (text) => {
    const storage = { text };
    storage.read = (name, offset = 0, length = 0) => {
      const start = (name.charCodeAt(3) - 1) * CHUNK;
      const chunk = start < storage.text.length ? storage.text.substr(start, CHUNK).padEnd(CHUNK, "\xff") : undefined;
      return chunk?.substr(offset, length || CHUNK);
    };
    return storage;
  };
  const put = (storage, change) => {
    const source = createStorageSource(storage, "log", (text) => crc32(Buffer.from(text, "latin1")));
    const { sim, client } = connect({ windowSize: 1, progress: (bytes) => bytes === 512 && change() });
    return { sim, done: client.put("up", "octet", source) };
  };

  test.each([1, 512, CHUNK, 2 * CHUNK, 2 * CHUNK + 1, 2560])(
    "is sent with the %i bytes that it had at first",
    async (size) => {
      const storage = storageWith(TEXT.slice(0, size));
      const { sim, done } = put(storage, () => (storage.text += "more"));
      await done;
      expect(String(Buffer.from(sim.files.get("up")))).toBe(TEXT.slice(0, size));
    },
  );

  test.each(["", "short", TEXT.toUpperCase()])("fails its put if it is begun anew meanwhile: %#", async (text) => {
    const storage = storageWith(TEXT);
    const { sim, done } = put(storage, () => (storage.text = text));
    await failureOf(done);
    await sim.idle();
    expect(sim.files.has("up")).toBe(false);
  });
});

describe("a Node file", () => {
  const withOldFile = () => {
    const directory = makeDirectory();
    onTestFinished(directory.remove);
    fs.writeFileSync(directory.at("f"), "old", { mode: 0o600 });
    return {
      path: directory.at("f"),
      listing: () =>
        fs.readdirSync(directory.path).map((name) => `${name}: ${fs.readFileSync(directory.at(name)).length}`),
    };
  };

  test("appears only when it is complete, with the old one's permissions", async () => {
    const { path, listing } = withOldFile();
    const meanwhile = new Set();
    await connect({ callback: () => void meanwhile.add(fs.readFileSync(path, "utf8")) }).get(fileSink(path));
    expect([[...meanwhile], listing(), fs.statSync(path).mode & 0o777]).toEqual([["old"], ["f: 5001"], 0o600]);
  });

  test("leaves the old one and nothing else after a failure, even during the commit", async () => {
    const { path, listing } = withOldFile();
    await failureOf(connect(failAt(1024)).get(fileSink(path)));
    const sink = fileSink(path);
    sink.open();
    const committing = sink.commit();
    sink.abort();
    await committing;
    expect(listing()).toEqual(["f: 3"]);
  });

  test("fails a put if it changes in place meanwhile", async () => {
    const { path } = withOldFile();
    fs.writeFileSync(path, FILE);
    fs.utimesSync(path, 1, 1);
    const source = fileSource(path);
    onTestFinished(source.close);
    const { sim, client } = connect({ progress: (bytes) => bytes === 2048 && fs.writeFileSync(path, noise(5001, 1)) });
    expect((await failureOf(client.put("up", "octet", source))).message).toContain("changed while it was being sent");
    await sim.idle();
    expect(sim.files.has("up")).toBe(false);
  });
});
