// Calls that are valid on an ESP32 with Espruino 2v27. They are type-checked, and never run.
import { SHA256 } from "crypto";
import * as dgram from "dgram";
import { getPage } from "Flash";
import http, { createServer } from "http";
import { write } from "neopixel";
import { connect } from "net";
import Storage, { open, readJSON } from "Storage";
import * as wifi from "Wifi";
import table from "./table.dat?bytes";
import page from "./page.html";

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
clearTimeout(setTimeout((count: number) => print(count, sleep), 10, 1));
changeInterval(setInterval("print(1)", 10), 20);
console.error(process.memory(false).usage, process.env.SERIAL, process.version, ESP32.getState().freeHeap);
E.on("kill", () => E.kickWatchdog());
E.on("errorFlag", (flags) => console.warn(flags.join()));
print(E.toString(1, [2, "3"]), E.HSBtoRGB(0, 1, 1, true)[0], Math.clip(1, 2, 3), E.CRC32(table));

pinMode(D4, "output");
digitalWrite([D4, LED1, 5], 3);
analogWrite(D5, analogRead(D34), { freq: 100 });
clearWatch(setWatch((event) => D2.write(event.time - event.lastTime), BTN1, { repeat: true, edge: "rising" }));
I2C1.setup({ scl: D22, sda: D21, bitrate: 400000 });
I2C1.writeTo(0x76, 0xf4, [1, 2]);
print(new I2C().readReg(0x76, 0xd0, 1)[0], SPI1.send([1, 2]).length, new OneWire(D5).search()[0].length);
Serial2.setup(9600, { rx: D16, tx: D17 });
Serial2.on("data", (data) => Serial2.write(data, 10));
write(D13, new Uint8ClampedArray(3));
Graphics.createArrayBuffer(8, 8, 1, { vertical_byte: true }).clear().setFont("6x8").drawString(21, 0, 0).flip();

open("log", "a").write(`${readJSON<{ rate: number }>("config.json", true)?.rate}\n`);
Storage.writeJSON("config.json", { free: Storage.getFree(), hash: new Uint8Array(SHA256("a")), page: getPage(0) });
require("Storage").open("log", "r").readLine()?.trim();
require("Storage").list(/^log/);

wifi.connect("Workshop", { password: "secret" }, () => print(wifi.getIP().ip, wifi.getStatus().station));
wifi.scan((found) => print(found[0].ssid));
require("Wifi").on("disconnected", (details) => print(details.reason));
require("Wifi").setHostname("greenhouse");
require("Wifi").scan((found) => print(found[0].rssi));
createServer((request, response) => {
  response.writeHead(200, { "Content-Length": page.length });
  request.on("data", (data) => print(data.length, url.parse(request.url, true).query));
  response.on("drain", () => response.end());
}).listen(80);
http.get("http://192.0.2.10/", (response) => response.on("close", () => print(response.statusCode))).on("error", print);
require("http").request({ host: "192.0.2.10", method: "POST" }).end("a");
const socket = connect({ host: "192.0.2.10", port: 1883 }, () => socket.write("a"));
dgram.createSocket("udp4").on("message", (datagram, from) => print(datagram.length, from.port));
require("dgram").createSocket("udp4").bind(5000);

// @ts-expect-error There is no such mode.
open("log", "x");
// @ts-expect-error There is no such event.
E.on("killed", () => {});
// @ts-expect-error There is no such function.
require("http").listen();
