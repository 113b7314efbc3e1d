// An ESP32 that looks after itself. The agent closes its consoles, joins Wi-Fi, and installs each new release.
// `espruino-tftp upload` puts this on a board with its settings; `espruino-tftp pack` makes it a release.
require("TFTPAgent").start();

// Your application goes here.
