// Programs with the habits of published ones, to run alone and under the agent. Each says what it meets, and finishes.
import { createField, HOUR, START } from "./field.mjs";
import { scriptsIn } from "./projects.mjs";
import { ROOT } from "./tools.mjs";

export const PROGRAMS = scriptsIn(ROOT, "test/programs");

export const ORDERS = { first: (code) => START + code, last: (code) => code + START };

/** `place` has the networks `HOME` and `OTHER`, and the `SERVER`. */
export const sourceOf = (name, place) =>
  `${Object.entries(place)
    .map(([global, value]) => `var ${global} = ${JSON.stringify(value)};`)
    .join("")}
  function say() { print("<" + "<" + JSON.stringify([].slice.call(arguments)) + ">>"); }
  function finish() { say("finished"); }
  ${PROGRAMS[name]}`;

export const FINISHED = /<<\["finished"\]>>/;

/** What a program has said, up to its finish. An uncaught exception counts too. */
export const saidIn = (output) => output.split(FINISHED)[0].match(/<<.*?>>|Uncaught.*/g) ?? [];

export const SIMULATED_PLACE = {
  HOME: { ssid: "Workshop", password: "first secret" },
  OTHER: { ssid: "Kitchen", password: "second secret" },
  SERVER: { host: "192.0.2.11", echoPort: 7, httpPort: 80 },
};

export const WIFI_MODELS = ["2v29", "next"];

/**
 * The Storage of a board that runs a program alone, to compare with. On the next firmware, the agent keeps two faults from
 * a program: the open access point, beside which no second join works, and a scan that joins the last network.
 */
export const storageAlone = (wifiModel) =>
  wifiModel !== "next"
    ? {}
    : {
        ".boot0": `(function (wifi, scan) {
      wifi.stopAP();
      wifi.scan = function (done) {
        if (done && wifi.getStatus().station !== "connected") wifi.connect("");
        scan(done);
      };
    })(require("Wifi"), require("Wifi").scan);`,
      };

/** A simulated board that `upload` has set up for the network `HOME`. */
export const createPlace = (options, { HOME, OTHER, SERVER } = SIMULATED_PLACE) => {
  const hosts = {
    [`${SERVER.host}:${SERVER.echoPort}`]: { onConnect: (peer) => (peer.onData = peer.write) },
    [`${SERVER.host}:${SERVER.httpPort}`]: { onRequest: () => "ok" },
  };
  const field = createField({ settings: HOME, hosts, ...options });
  field.setNetworks([HOME, OTHER]);
  return field;
};

export const hearOut = async (field) => {
  await field.runUntil(() => FINISHED.test(field.output.slice(-5).join()), HOUR);
  return saidIn(field.output.join("\n"));
};
