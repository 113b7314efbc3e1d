// What `require` returns for this project's own modules.
interface EspruinoModules {
  TFTP: typeof import("./modules/TFTP.js");
  TFTPAgent: typeof import("./modules/TFTPAgent.js");
  TFTPCore: typeof import("./modules/TFTPCore.js");
  TFTPBoot: typeof import("./modules/TFTPBoot.js");
  TFTPSha256: { sha256: import("../hal/hal.js").Sha256 };
  TFTPStore: typeof import("./modules/TFTPStore.js");
  TFTPUpdate: typeof import("./modules/TFTPUpdate.js");
}

// In the JavaScript examples, TypeScript takes `require` for an import.
declare module "Storage" {
  const module: EspruinoModules["Storage"];
  export = module;
}
declare module "TFTP" {
  const module: EspruinoModules["TFTP"];
  export = module;
}
declare module "TFTPAgent" {
  const module: EspruinoModules["TFTPAgent"];
  export = module;
}
declare module "TFTPStore" {
  const module: EspruinoModules["TFTPStore"];
  export = module;
}
declare module "TFTPUpdate" {
  const module: EspruinoModules["TFTPUpdate"];
  export = module;
}
declare module "TelnetServer" {
  const module: EspruinoModules["TelnetServer"];
  export = module;
}
declare module "WIZnet" {
  const module: EspruinoModules["WIZnet"];
  export = module;
}
