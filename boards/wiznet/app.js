// A board with a WIZnet W5500 that gets an address, downloads a file into Storage and reports.
// It closes no console: on a board with Bluetooth or Telnet, those stay open.
var TFTP = require("TFTP");
var store = require("TFTPStore");

// { host, port, file }, from `espruino-tftp upload`.
var settings = JSON.parse(require("Storage").read("settings.json") || "{}");

// For other wiring than the firmware's default, set up an SPI port and pass it, with the chip select pin.
var ethernet = require("WIZnet").connect();

if (ethernet.setIP()) {
  var client = TFTP.createClient({ host: settings.host, port: settings.port });
  client.get(settings.file, "octet", store.storageSink("download")).then(
    function (size) {
      console.log("downloaded " + size + " bytes");
    },
    function (error) {
      console.log(error.message);
    },
  );
} else {
  console.log("no address from DHCP");
}
