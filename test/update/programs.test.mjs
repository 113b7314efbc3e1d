// A program says the same under the agent as alone. test/long/programs.test.mjs has the same ones on a board.
import { describe, expect, test } from "vitest";
import { HOUR, MINUTE } from "../support/field.mjs";
import {
  createPlace as createAnyPlace,
  FINISHED,
  hearOut,
  ORDERS,
  PROGRAMS,
  saidIn,
  SIMULATED_PLACE,
  sourceOf,
  storageAlone,
  WIFI_MODELS,
} from "../support/programs.mjs";

const RUNS = WIFI_MODELS.flatMap((wifiModel) => Object.keys(PROGRAMS).map((name) => [name, wifiModel]));

describe.each(RUNS)("%s, on the Wi-Fi of %s,", (name, wifiModel) => {
  const createPlace = (options) => createAnyPlace({ wifiModel, ...options });
  const storage = storageAlone(wifiModel);
  // The next firmware tells of each failed join, and makes more of them alone.
  const heard = (said) => (wifiModel === "next" ? [...new Set(said)] : said);
  const source = sourceOf(name, SIMULATED_PLACE);
  const alone = async () => {
    const said = await hearOut(createPlace({ app: source, storage }));
    expect([said.length > 0, said.filter((line) => line.startsWith("Uncaught"))]).toEqual([true, []]);
    return heard(said);
  };

  describe.each(Object.keys(ORDERS))("with the agent's line %s", (order) => {
    const code = ORDERS[order](source);

    test("says the same in version 0, and takes a release", async () => {
      const field = createPlace({ app: code });
      expect(heard(await hearOut(field))).toEqual(await alone());
      await field.install(1);
    });

    test("says the same in a release, is confirmed, and takes the next", async () => {
      const field = createPlace();
      field.release(1, code);
      expect(heard(await hearOut(field))).toEqual(await alone());
      await field.runUntil(field.isOn(1), 10 * MINUTE);
      await field.install(2);
      expect(field.status().failed).toBeNull();
    });
  });

  test("says the same while the server is away, and takes a release when it is back", async () => {
    // A board that knows a second network has to leave its own now and then, to look for the server there.
    const settings = SIMULATED_PLACE[PROGRAMS[name].includes("OTHER") ? "OTHER" : "HOME"];
    const field = createPlace({ app: ORDERS.last(source), settings });
    const twin = createPlace({ app: source, settings, storage });
    await field.run(MINUTE);
    field.setServer(false);
    for (const board of [field, twin]) await board.run(2 * HOUR);
    const [said, expected] = [field, twin].map(({ output }) =>
      saidIn(output.filter((line) => !FINISHED.test(line)).join("\n")),
    );
    expect(heard(said)).toEqual(heard(expected));
    field.setServer(true);
    await field.install(1);
  });
});
