var hashes = require("crypto");
var key = "0123456789abcdef";
var text = "thirty-two bytes of plain text. ";

["SHA1", "SHA224", "SHA256", "SHA384", "SHA512"].forEach((name) =>
  say(btoa(hashes[name]("abc")), btoa(hashes[name]([1, 2]))),
);
say(
  btoa(hashes.PBKDF2("secret", "salt")),
  btoa(hashes.PBKDF2("a", "b", { keySize: 8, iterations: 3, hasher: "SHA256" })),
);
["CBC", "CFB", "CTR", "ECB"].forEach(function (mode) {
  var options = { mode: mode, iv: "an iv" };
  var secret = AES.encrypt(text, key, options);
  say(btoa(secret), E.toString(hashes.AES.decrypt(secret, key, options)) === text);
});
finish();
