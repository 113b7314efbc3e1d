// An application that stays up for long enough to poll, and not for a download, must not keep the next release out.
import { expect, test } from "vitest";
import { createField, HOUR, MINUTE, sleeping, START, startWith } from "../support/field.mjs";
import { THIRD_MODULES } from "../support/released.mjs";

/** Over this link a look takes under a second, and the download of `BULK` about ten. */
const SLOW_LINK = { delay: 400 };
const BULK = `${START} // ${"x".repeat(60_000)}`;

const endingAfter = (seconds, ending) =>
  `${START} if (require("Storage").read("sick")) setTimeout(function () { ${ending} }, ${1000 * seconds});`;

test.for([
  [5, "ESP32.deepSleep(60e6);"],
  [8, "ESP32.deepSleep(60e6);"],
  [12, "ESP32.deepSleep(60e6);"],
  [8, "ESP32.reboot();"],
  [8, "for (;;);"],
  [8, "load();"],
])("the next release arrives if every boot ends after %i seconds with %s", async ([seconds, ending]) => {
  const field = createField({ conditions: SLOW_LINK });
  await field.install(1, endingAfter(seconds, ending));
  field.sicken();
  await field.install(2, BULK);
  expect(field.count("restarting to install version 2")).toBe(1);
});

const startDownload = async () => {
  const field = createField({ conditions: SLOW_LINK });
  await field.install(1, startWith("{ pollSeconds: 60 }"));
  await field.run(MINUTE);
  let blocks = 0;
  field.network.intercept = ({ bytes }) => void (blocks += bytes.length > 1000 ? 1 : 0);
  field.release(2, BULK);
  await field.runUntil(() => blocks > 10);
  return field;
};

test("a download that the server breaks off is tried again beside the application", async () => {
  const field = await startDownload();
  field.conditions.loss = 1;
  await field.runUntil(() => field.count("no update"));
  field.cyclePower();
  field.conditions.loss = 0;
  await field.runUntil(field.isOn(2), HOUR);
  expect(field.count("restarting to install")).toBe(0);
});

test("a cut download costs the package that replaces it no restart", async () => {
  const field = await startDownload();
  field.cyclePower();
  await field.install(3, BULK);
  expect(field.count("restarting to install")).toBe(0);
});

test("the third agent, which has no such boot, is freed by a small release that waits for its check", async () => {
  const field = createField({ conditions: SLOW_LINK, builtModules: THIRD_MODULES });
  await field.install(1, endingAfter(8, "ESP32.deepSleep(60e6);"));
  field.sicken();
  field.release(2, BULK);
  await field.run(3 * HOUR);
  expect(field.count("version 2")).toBe(0);
  await field.install(3, sleeping(60));
  await field.install(4, BULK);
});
