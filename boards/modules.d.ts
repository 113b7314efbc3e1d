// What `require` returns for this project's own modules.
interface EspruinoModules {
  TFTP: typeof import("./modules/TFTP");
  TFTPBoot: typeof import("./modules/TFTPBoot");
  TFTPFirmware: typeof import("./modules/TFTPFirmware");
  TFTPInstall: typeof import("./modules/TFTPInstall");
  TFTPSha256: typeof import("./modules/TFTPSha256");
  TFTPStore: typeof import("./modules/TFTPStore");
  TFTPUpdate: typeof import("./modules/TFTPUpdate");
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
declare module "TFTPStore" {
  const module: EspruinoModules["TFTPStore"];
  export = module;
}
declare module "TFTPUpdate" {
  const module: EspruinoModules["TFTPUpdate"];
  export = module;
}
declare module "WIZnet" {
  const module: EspruinoModules["WIZnet"];
  export = module;
}
