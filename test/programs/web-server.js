// Serves a page from the callback of its join.
var wifi = require("Wifi");

function serve() {
  require("http")
    .createServer(function (request, response) {
      response.writeHead(200);
      response.end("page " + request.url);
    })
    .listen(8080);
  require("http").get("http://" + wifi.getIP().ip + ":8080/lamp", function (response) {
    response.on("data", say);
    response.on("close", finish);
  });
}
wifi.connect(HOME.ssid, { password: HOME.password }, function (error) {
  say("joined", error);
  serve();
});
