// Completes the declarations of the board modules, which TypeScript has written, as `espruino-tftp/board`.
import { copyFileSync, cpSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";

const PUBLIC_MODULES = ["TFTP", "TFTPStore", "TFTPUpdate", "TFTPAgent"];

/** Espruino's everyday API. These come last, since the overloads of a later file are tried first. */
const EVERYDAY = "boards/types";

const INDEX = `/// <reference path="hal/espruino/runtime.d.ts" />
${readdirSync(EVERYDAY)
  .map((file) => `/// <reference path="${EVERYDAY}/${file}" />`)
  .join("\n")}

interface EspruinoModules {
${PUBLIC_MODULES.map((name) => `  ${name}: typeof import("${name}");`).join("\n")}
}

${PUBLIC_MODULES.map((name) => `declare module "${name}" {\n  export * from "espruino-tftp/board/${name}";\n}`).join("\n")}
`;

/** `from` is where the declarations are. */
export const publishBoardTypes = (from) => ({
  name: "publish-board-types",
  writeBundle() {
    cpSync(from, "dist/board", { recursive: true });
    mkdirSync("dist/board/hal/espruino", { recursive: true });
    copyFileSync("hal/espruino/runtime.d.ts", "dist/board/hal/espruino/runtime.d.ts");
    cpSync(EVERYDAY, `dist/board/${EVERYDAY}`, { recursive: true });
    writeFileSync("dist/board/index.d.ts", INDEX);
  },
});
