// `npm run bench [-- PART...]`. It needs what .ci/install-peers installs, and the real interpreter.
import { cpus } from "node:os";
import { EARLIER_RELEASE, ESPRUINO, ESPRUINO_DOCS, PORT, TOOLS } from "../support/tools.mjs";

const SERVERS = ["tftpd-hpa", "atftpd"];
const NEEDS = {
  recovery: [],
  soak: [],
  loss: [...SERVERS, "busybox", "atftp", "tftp-hpa", "curl"],
  speed: [...SERVERS, "espruino-linux"],
  memory: ["tftpd-hpa", "espruino-linux"],
  agent: ["tftpd-hpa", "espruino-linux", "EARLIER_RELEASE"],
  server: SERVERS,
  pack: ["espruino-linux", "ESPRUINO_DOCS"],
  bundle: ["espruino-linux", "ESPRUINO_DOCS", "EARLIER_RELEASE"],
  rehearsal: ["espruino-linux", "EARLIER_RELEASE"],
  year: [],
  rollout: [],
  endurance: [],
  block: ["ESPRUINO_PORT"],
  esp32: ["ESPRUINO_PORT"],
};

const parts = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(NEEDS);
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}`);
for (const part of parts) {
  const missing = NEEDS[part]?.filter(
    (name) => !{ ...TOOLS, "espruino-linux": ESPRUINO, ESPRUINO_PORT: PORT, ESPRUINO_DOCS, EARLIER_RELEASE }[name],
  );
  if (missing?.length === 0) {
    await (await import(`./${part}.mjs`)).default();
  } else {
    console.error(
      missing
        ? `SKIPPED ${part}: it needs ${missing.join(", ")}`
        : `there is no ${part}; the parts are ${Object.keys(NEEDS).join(", ")}`,
    );
    process.exitCode = 1;
  }
}
