[
  "http://example.com",
  "https://example.com:8443/a/b.html?x=1&y=two",
  "/path?name=a%20b+c&empty=&flag&&=v&eq=a=b",
  "/",
  "",
  "example.com/page",
  "ws://192.0.2.1:0/?",
  "/a?b?c=d",
].forEach((text) => say(url.parse(text), url.parse(text, true).query));
say(url.parse(5), url.parse("/") instanceof Object);
finish();
