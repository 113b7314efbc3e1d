// The long runs of application updates.
import { expect, test } from "vitest";
import { LINUX } from "../../src/host/simulation/models.ts";
import { release } from "../support/packages.mjs";
import { createRig } from "../support/rig.mjs";

test("changing any one byte of a package gets it refused", async () => {
  const rig = createRig();
  const good = release(1, { size: 1100 });
  for (let at = 0; at < good.length; at++) {
    const changed = Buffer.from(good);
    changed[at] ^= 1 << (at % 8);
    expect((await rig.fetch(changed)).code, `byte ${at}`).toBe(-74);
  }
  expect(rig.boot()).toMatchObject({ ran: 0, staged: null });
  expect((await rig.install(good)).ran).toBe(1);
});

test("1,000 updates in a row need no more room than two", async () => {
  const rig = createRig({ model: LINUX });
  const room = () => [rig.board.storage.getStats(), rig.board.storage.list(), rig.board.compactions];
  let afterTwo;
  for (let version = 1; version <= 1000; version++) {
    await rig.fetch(release(version));
    expect(rig.boot().ran).toBe(version);
    rig.confirm();
    if (version === 2) afterTwo = room();
  }
  expect(room()).toEqual(afterTwo);
  expect(rig.board.compactions).toBe(0);
});
