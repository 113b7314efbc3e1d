function draw(g) {
  g.clear().setColor(-1).drawRect(1, 1, 12, 6).fillRect({ x: 3, y: 3, w: 2, h: 1 }).clearRect(4, 4, 4, 4);
  g.setColor(5).drawLine(-3, 2, 20, 7).drawLine(9, 7, 7, 0).moveTo(0, 7).lineTo(5, 1).setPixel(15, 0, 3);
  g.setColor(1).drawPoly([10, 2, 14, 3, 11, 7], true).fillPoly([0, 0, 6.5, 1, 2, 5.25]);
  say(btoa(g.buffer), g.getPixel(15, 0), g.getPixel(99, 0), g.getWidth(), g.getHeight(), g.getBPP());
}

[1, 2, 4, 8, 16, 24, 32].forEach((bpp) =>
  [true, false].forEach((msb) => draw(Graphics.createArrayBuffer(16, 8, bpp, { msb: msb }))),
);
draw(Graphics.createArrayBuffer(16, 8, 1, { vertical_byte: true, msb: false }));
draw(Graphics.createArrayBuffer(16, 8, 1, { vertical_byte: true }));
draw(Graphics.createArrayBuffer(16, 8, 8, { zigzag: true }));
draw(Graphics.createArrayBuffer(16, 8, 4, { interleavex: true }));
[0, 1, 2, 3].forEach((turns) =>
  [false, true].forEach((isMirrored) => draw(Graphics.createArrayBuffer(16, 8, 8).setRotation(turns, isMirrored))),
);

var g = Graphics.createArrayBuffer(16, 8, 16);
say(g.getModified(), g.getColor(), g.toColor(1, 0.5, 0), g.toColor("#f80"), g.setBgColor("#102030").getBgColor());
say(g.setClipRect(2, 2, 9, 5).fillRect(0, 3, 20, 20).getModified(true), g.getModified());
say(btoa(g.reset().scroll(3, -1).buffer), g instanceof Graphics);
say([1, 24, 32].map((bpp) => Graphics.createArrayBuffer(1, 1, bpp).setColor(1, 0.7, 0).getColor()));

Graphics.prototype.setFontDigits = function () {
  return this.setFontCustom("\0\0\0", 48, "\x01\x02", 8);
};
[["4x6"], ["6x8", 2], ["6x8:3"], ["Digits", 2]].forEach(function (font) {
  g.setFont(font[0], font[1]);
  say(g.getFontHeight(), g.stringWidth("011\n1"), g.drawString("0", 0, 0) === g);
});
say(g.setFont("Vector20").getFont(), g.getFontHeight(), g.reset().getFont());
var image = Graphics.createImage("\nX.X\n X\n");
say(image.width, image.height, btoa(image.buffer));

var calls = [];
var note = function () {
  calls.push([].slice.call(arguments).join());
};
Graphics.createCallback(8, 8, 8, { setPixel: note, fillRect: note }).clear().setPixel(1, 2).drawRect(1, 1, 3, 3);
Graphics.createCallback(8, 8, 1, note).fillRect(6, 6, 9, 9);
say(calls);
attempt(() => Graphics.createArrayBuffer(0, 8, 1));
attempt(() => Graphics.createArrayBuffer(8, 8, 3));
attempt(() => g.setFont("Missing"));
finish();
