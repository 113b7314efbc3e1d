// Completes the declarations of the board modules, which TypeScript has written, as `espruino-tftp/board`.
import { copyFileSync, cpSync, mkdirSync, writeFileSync } from "node:fs";

const PUBLIC_MODULES = ["TFTP", "TFTPStore", "TFTPUpdate", "TFTPAgent"];

const INDEX = `/// <reference types="espruino" />
/// <reference path="hal/espruino/runtime.d.ts" />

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
    writeFileSync("dist/board/index.d.ts", INDEX);
  },
});
