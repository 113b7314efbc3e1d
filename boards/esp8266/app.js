// An ESP8266 that joins Wi-Fi, downloads a file into Storage and reports.
// It receives at most 260 bytes of a datagram, so the server must grant a block size of 256.
var TFTP = require("TFTP");
var store = require("TFTPStore");

// { ssid, password, host, port, file }, from `espruino-tftp upload`.
var settings = JSON.parse(require("Storage").read("settings.json") || "{}");

var client = TFTP.createClient({
  host: settings.host,
  port: settings.port,
  buffer: new Uint8Array(TFTP.TFTP_HEADER_SIZE + 256),
});

// A stock board gives a console to anyone on the network, and has an open access point.
require("TelnetServer").setOptions({ mode: "off" });
require("Wifi").stopAP(function () {});

require("Wifi").connect(settings.ssid, { password: settings.password }, function (error) {
  if (error) return console.log("cannot join Wi-Fi: " + error);
  client.get(settings.file, "octet", store.storageSink("download")).then(
    function (size) {
      console.log("downloaded " + size + " bytes");
    },
    function (error) {
      console.log(error.message);
      if (error.message.includes("blksize")) {
        console.log("An ESP8266 cannot receive 512-byte blocks. Use a server with the blksize option, RFC 2348.");
      }
    },
  );
});
