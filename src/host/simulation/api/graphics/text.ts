// The methods of `Graphics` for text and images. Nothing is drawn, but a font has its name and its size.
import type { Engine } from "../../engine.js";

interface Font {
  name: string;
  /** Before `scale`. */
  height: number;
  widthOf(code: number): number;
  scale: number;
}

const BITMAP_FONTS: Record<string, [width: number, height: number]> = { "4x6": [4, 6], "6x8": [6, 8] };
/** The letters of the vector font differ. This is about their mean. */
const VECTOR_WIDTH = 0.6;

const bitmapFont = (name: string, scale = 1): Font => {
  const [width, height] = BITMAP_FONTS[name];
  return { name, height, widthOf: () => width, scale };
};

export const createTextClass = ({ realm, demand }: Engine) => {
  class Text {
    #font = bitmapFont("4x6");

    /** `id` is a name, such as "6x8", or "6x8:2" with a scale, or "Vector20". */
    setFont(id: string, size = 1): this {
      const [, name, digits] = /^(Vector|[^:]*):?(\d*)/.exec(id ?? "")!;
      const scale = Number(digits) || size;
      if (name === "Vector") return this.setFontVector(scale);
      if (!name || Object.hasOwn(BITMAP_FONTS, name)) this.#font = bitmapFont(name || "4x6", scale);
      else {
        const setter = Reflect.get(this, `setFont${name}`);
        demand(setter, `Unknown font "${name}"`);
        (setter as () => void).call(this);
        this.#font.scale = scale;
      }
      return this;
    }

    setFontBitmap(): this {
      return this.setFont("4x6");
    }

    setFontVector(size: number): this {
      this.#font = { name: "Vector", height: 1, widthOf: () => VECTOR_WIDTH, scale: size | 0 };
      return this;
    }

    /** The second byte of `height` is the scale. */
    setFontCustom(_bitmap: string, first: number, widths: string | number, height: number): this {
      const widthOf = (code: number): number =>
        typeof widths === "string" ? widths.charCodeAt(code - first) || 0 : widths;
      this.#font = { name: "Custom", height: height & 0xff, widthOf, scale: (height >> 8) & 0xff || 1 };
      return this;
    }

    getFont(): string {
      const { name, scale } = this.#font;
      return scale > 1 ? `${name}:${scale}` : name;
    }

    getFonts(): string[] {
      return realm.adopt([...Object.keys(BITMAP_FONTS), "Vector"]);
    }

    getFontHeight(): number {
      return this.#font.height * this.#font.scale;
    }

    stringWidth(text: unknown): number {
      const { widthOf, scale } = this.#font;
      const widths = `${text}`
        .split("\n")
        .map((line) => Array.from(line).reduce((sum, letter) => sum + widthOf(letter.charCodeAt(0)), 0));
      return Math.round(scale * Math.max(...widths));
    }

    setFontAlign(): this {
      return this;
    }

    drawString(): this {
      return this;
    }

    drawImage(): this {
      return this;
    }

    /** In `picture`, a space or a dot is a pixel that is off. */
    static createImage(picture: string): object {
      const rows = picture.replace(/^\n|\n$/g, "").split("\n");
      const width = Math.max(...rows.map(({ length }) => length));
      const bits = rows.map((row) => row.padEnd(width).replace(/[^ .]/g, "1").replace(/[ .]/g, "0")).join("");
      const bytes = (bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, "0"), 2));
      return realm.adopt({ width, height: rows.length, buffer: Buffer.from(bytes).toString("latin1") });
    }
  }
  return realm.adopt(Text);
};
