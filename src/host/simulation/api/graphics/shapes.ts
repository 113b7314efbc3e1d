// Shapes as the boxes of pixels that they cover.
import type { Box } from "./surfaces.js";

export type Point = [x: number, y: number];

/** Espruino follows a line in 256ths of a pixel, and a polygon's edges in 16ths. */
const LINE_STEPS = 256;
export const POLYGON_STEPS = 16;

export const boxBetween = ([xa, ya]: Point, [xb, yb]: Point): Box => ({
  x1: Math.min(xa, xb),
  y1: Math.min(ya, yb),
  x2: Math.max(xa, xb),
  y2: Math.max(ya, yb),
});

const rowOf = (y: number, x1: number, x2: number): Box => ({ x1, y1: y, x2, y2: y });

/** It goes only as far as `limit` along its longer direction, since its ends may lie anywhere. */
export const line = (from: Point, to: Point, limit: number): Box[] => {
  const [along, across] = Math.abs(to[0] - from[0]) > Math.abs(to[1] - from[1]) ? [0, 1] : [1, 0];
  const [start, end] = from[along] > to[along] ? [to, from] : [from, to];
  const slope = Math.trunc((LINE_STEPS * (end[across] - start[across])) / (end[along] - start[along] || 1));
  const boxes: Box[] = [];
  for (let at = Math.max(start[along], 0); at <= Math.min(end[along], limit); at++) {
    const beside = start[across] + Math.round(((at - start[along]) * slope) / LINE_STEPS);
    const point: Point = along === 0 ? [at, beside] : [beside, at];
    boxes.push(boxBetween(point, point));
  }
  return boxes;
};

export const frame = ({ x1, y1, x2, y2 }: Box): Box[] => [
  rowOf(y1, x1, x2),
  { x1: x2, y1, x2, y2 },
  rowOf(y2, x1, x2),
  { x1, y1, x2: x1, y2 },
];

/** Its edge may lie a pixel from where Espruino has it. */
export const ellipse = ({ x1, y1, x2, y2 }: Box, isFilled: boolean): Box[] => {
  const [x, y] = [Math.trunc((x1 + x2) / 2), Math.trunc((y1 + y2) / 2)];
  const [across, down] = [(x2 - x1) >> 1, (y2 - y1) >> 1];
  const reachAt = (row: number): number =>
    row > down ? -1 : Math.floor((across + 0.5) * Math.sqrt(1 - (row / (down + 0.5)) ** 2));
  const boxes: Box[] = [];
  for (let row = -down; row <= down; row++) {
    const outer = reachAt(Math.abs(row));
    const inner = isFilled ? 0 : Math.min(reachAt(Math.abs(row) + 1) + 1, outer);
    boxes.push(rowOf(y + row, x - outer, x - inner), rowOf(y + row, x + inner, x + outer));
  }
  return boxes;
};

/** The corners are in 16ths. A pixel is inside if the edges wind round its top left corner. */
export const polygon = (corners: Point[], height: number): Box[] => {
  const boxes: Box[] = [];
  for (let row = 0; row < height; row++) {
    const y = POLYGON_STEPS * row;
    const crossings = corners.flatMap(([xa, ya], index) => {
      const [xb, yb] = corners.at(index - 1)!;
      if (ya <= y === yb <= y) return [];
      const x = xa + Math.trunc(((y - ya) * (xb - xa)) / (yb - ya));
      return { column: Math.ceil(x / POLYGON_STEPS), turn: Math.sign(yb - ya) };
    });
    let winding = 0;
    crossings.sort((a, b) => a.column - b.column);
    for (const [index, { column, turn }] of crossings.entries()) {
      winding += turn;
      if (winding) boxes.push(rowOf(row, column, crossings[index + 1].column - 1));
    }
  }
  return boxes;
};
