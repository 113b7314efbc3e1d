// Time against loss, as SVG: one panel for each server, on a logarithmic scale.

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#555555"];
const [WIDTH, HEIGHT, LEFT, TOP, GAP] = [330, 260, 60, 40, 40];
const LOWEST = 0.5;

const text = (x, y, content, anchor = "middle") => `<text x="${x}" y="${y}" text-anchor="${anchor}">${content}</text>`;

/** `panels` maps a server to its clients, and each of those to its seconds at each of `losses`. */
export const drawChart = (panels, losses, cap) => {
  const y = (seconds) =>
    (TOP + HEIGHT * (1 - Math.log(Math.min(seconds, cap) / LOWEST) / Math.log(cap / LOWEST))).toFixed(1);
  const parts = Object.entries(panels).flatMap(([server, clients], index) => {
    const left = LEFT + index * (WIDTH + GAP);
    const x = (loss) => (left + (WIDTH * loss) / losses.at(-1)).toFixed(1);
    return [
      text(left + WIDTH / 2, TOP - 18, `128 KiB from ${server}, 10 ms round trip`),
      ...[LOWEST, 1, 3, 10, 30, cap].flatMap((seconds) => [
        `<path d="M${left} ${y(seconds)}h${WIDTH}" stroke="#ddd"/>`,
        index ? "" : text(left - 8, Number(y(seconds)) + 4, `${seconds === cap ? "≥" : ""}${seconds} s`, "end"),
      ]),
      ...losses.map((loss) => text(x(loss), TOP + HEIGHT + 18, `${100 * loss}%`)),
      text(left + WIDTH / 2, TOP + HEIGHT + 36, "loss each way"),
      ...Object.values(clients).map((times, line) => {
        const points = times.map((seconds, at) => `${x(losses[at])},${y(seconds)}`).join(" ");
        return `<polyline points="${points}" fill="none" stroke="${COLOURS[line]}" stroke-width="${line ? 1.5 : 3.5}"/>`;
      }),
    ];
  });
  const legend = Object.keys(Object.values(panels)[0]).map((name, line) => {
    const [x, y] = [LEFT + 120 * line, TOP + HEIGHT + 60];
    return `<path d="M${x} ${y - 4}h18" stroke="${COLOURS[line]}" stroke-width="3"/>${text(x + 23, y, name, "start")}`;
  });
  const size = `width="${LEFT + 2 * WIDTH + 2 * GAP}" height="${TOP + HEIGHT + 75}"`;
  const body = [`<rect ${size} fill="#fff"/>`, ...parts, ...legend].filter(Boolean).join("\n");
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">\n${body}\n</svg>\n`;
};
