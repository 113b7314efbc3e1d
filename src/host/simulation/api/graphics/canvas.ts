// The state of one `Graphics`: its rotation, its clipping, and what has changed.
import { clip } from "../utilities.js";
import { boxBetween, type Point } from "./shapes.js";
import { type Box, forEachIn, type Size, type Surface } from "./surfaces.js";

export class Canvas {
  modified?: Box;
  private visible: Box;
  private isSwapped = false;
  /** For the device's two directions. */
  private isFlipped = [false, false];

  constructor(
    readonly size: Size,
    private readonly surface: Surface,
  ) {
    this.visible = this.whole;
  }

  get whole(): Box {
    return { x1: 0, y1: 0, x2: this.size.width - 1, y2: this.size.height - 1 };
  }

  /** As the program sees them. */
  get extent(): Point {
    return this.isSwapped ? [this.size.height, this.size.width] : [this.size.width, this.size.height];
  }

  /** By quarters, clockwise. */
  rotate(turns: number, isMirrored: boolean): void {
    this.isSwapped = turns === 1 || turns === 3;
    this.isFlipped = [turns === 1 || turns === 2, turns === 2 || turns === 3];
    if (isMirrored) this.isFlipped[Number(this.isSwapped)] = !this.isFlipped[Number(this.isSwapped)];
  }

  /** With `steps`, both points are in those parts of a pixel. */
  toDevice(x: number, y: number, steps = 1): Point {
    const [across, down] = this.isSwapped ? [y | 0, x | 0] : [x | 0, y | 0];
    const { x2, y2 } = this.whole;
    return [this.isFlipped[0] ? steps * x2 - across : across, this.isFlipped[1] ? steps * y2 - down : down];
  }

  boxOf(x1: number, y1: number, x2: number, y2: number): Box {
    return boxBetween(this.toDevice(x1, y1), this.toDevice(x2, y2));
  }

  clipTo({ x1, y1, x2, y2 }: Box): void {
    const { x2: right, y2: bottom } = this.whole;
    this.visible = { x1: clip(x1, 0, right), y1: clip(y1, 0, bottom), x2: clip(x2, 0, right), y2: clip(y2, 0, bottom) };
  }

  get([x, y]: Point): number {
    return x < 0 || y < 0 || x >= this.size.width || y >= this.size.height ? 0 : this.surface.get(x, y);
  }

  fill(boxes: Box[], color: number): void {
    const { visible } = this;
    for (const given of boxes) {
      const [x1, y1] = [Math.max(given.x1, visible.x1), Math.max(given.y1, visible.y1)];
      const [x2, y2] = [Math.min(given.x2, visible.x2), Math.min(given.y2, visible.y2)];
      if (x1 > x2 || y1 > y2) continue;
      const old = this.modified ?? { x1, y1, x2, y2 };
      this.modified = boxBetween(
        [Math.min(x1, old.x1), Math.min(y1, old.y1)],
        [Math.max(x2, old.x2), Math.max(y2, old.y2)],
      );
      this.surface.fill({ x1, y1, x2, y2 }, color);
    }
  }

  scroll(right: number, down: number, background: number): void {
    const [[xa, ya], [xb, yb]] = [this.toDevice(0, 0), this.toDevice(right, down)];
    const { x1, y1, x2, y2 } = this.visible;
    const moved: [Point, number][] = [];
    forEachIn(this.visible, (x, y) => {
      const from: Point = [x - (xb - xa), y - (yb - ya)];
      const isInside = from[0] >= x1 && from[0] <= x2 && from[1] >= y1 && from[1] <= y2;
      moved.push([[x, y], isInside ? this.get(from) : background]);
    });
    for (const [point, color] of moved) this.fill([boxBetween(point, point)], color);
  }
}
