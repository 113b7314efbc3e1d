// What `require` gives for a built-in module: all that `import` does, and the forms that runtime.d.ts has.

declare namespace Espruino {
  interface BuiltInModules {
    Flash: typeof import("Flash") & EspruinoModules["Flash"];
    Storage: typeof import("Storage") & EspruinoModules["Storage"];
    Wifi: typeof import("Wifi") & EspruinoModules["Wifi"];
    crypto: typeof import("crypto") & EspruinoModules["crypto"];
    dgram: typeof import("dgram") & EspruinoModules["dgram"];
    fs: typeof import("fs");
    heatshrink: typeof import("heatshrink");
    http: typeof import("http");
    neopixel: typeof import("neopixel");
    net: typeof import("net");
    tls: typeof import("tls");
  }
}

declare function require<Name extends keyof Espruino.BuiltInModules>(name: Name): Espruino.BuiltInModules[Name];
