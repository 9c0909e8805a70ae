// Boxes, lines and labels on a canvas, in CSS pixels, with time along the x axis.

import { theme } from "../parts/chart.js";
import { INKS, stripes } from "./colours.js";
import { lengthOf } from "./span.js";

/** The room for the rows' names, and for the time axis. */
export const LEFT = 112;
export const TOP = 42;

const FONTS = {
  strong: `600 12px ${theme("font")}`,
  plain: `400 11px ${theme("font")}`,
};

export class Pen {
  #widths = { strong: new Map(), plain: new Map() };
  #texts = { strong: [], plain: [] };
  // Setting these is slow even if they do not change.
  #font;
  #fill;

  constructor(canvas) {
    this.context = canvas.getContext("2d", { alpha: false });
    this.patterns = {
      cleaning: stripes(this.context, "#475569", "#718096"),
      downtime: stripes(this.context, "#e9edf3", "#b0bacb"),
      overflow: stripes(this.context, "transparent", "#dc262699"),
    };
  }

  /** Clears the canvas for a frame. */
  begin({ width, height }, span) {
    const { context } = this;
    const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (context.canvas.width !== across || context.canvas.height !== down) {
      Object.assign(context.canvas, { width: across, height: down });
    }
    Object.assign(this, { width, height, span, scale: (width - LEFT) / lengthOf(span) });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.textBaseline = "middle";
    this.#font = this.#fill = null;
    this.box("white", 0, 0, width, height);
  }

  x(time) {
    return Math.round(LEFT + (time - this.span.start) * this.scale);
  }

  /** The left and right of a bar, cut to what is in view. */
  edges({ start, end }) {
    return [Math.max(LEFT - 1, this.x(start)), Math.min(this.width + 2, this.x(end))];
  }

  #fillWith(fill) {
    if (this.#fill !== fill) this.context.fillStyle = this.#fill = fill;
  }

  box(fill, x, y, width, height) {
    this.#fillWith(fill);
    this.context.fillRect(x, y, width, height);
  }

  /** `path` is SVG path data. */
  shape(fill, path) {
    this.#fillWith(fill);
    this.context.fill(new Path2D(path));
  }

  line(colour, width, path, dashes = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dashes);
    this.context.stroke(new Path2D(path));
  }

  #use(font) {
    if (this.#font !== font) this.context.font = FONTS[(this.#font = font)];
  }

  widthOf(text, font) {
    const known = this.#widths[font];
    if (!known.has(text)) {
      this.#use(font);
      known.set(text, this.context.measureText(text).width);
    }
    return known.get(text);
  }

  /** Texts wait for `writeTexts`, which changes the font only once for each. `room` narrows one. */
  text(text, x, y, { font = "plain", colour = INKS.ink, room } = {}) {
    this.#texts[font].push({ text, x, y, colour, room, alpha: this.context.globalAlpha });
  }

  writeTexts() {
    for (const [font, texts] of Object.entries(this.#texts)) {
      for (const { text, x, y, colour, room, alpha } of texts.splice(0)) {
        this.#use(font);
        this.#fillWith(colour);
        this.context.globalAlpha = alpha;
        this.context.fillText(text, x, y, room);
      }
    }
    this.context.globalAlpha = 1;
  }

  fitting(texts, room, font) {
    return texts.find((text) => text && this.widthOf(text, font) <= room - 3);
  }

  /** Writes the first of the texts that fits between the edges in their middle, on any `ground`. */
  label(texts, [left, right], y, { font = "plain", colour, ground } = {}) {
    const text = this.fitting(texts, right - left, font);
    if (!text) return;
    const width = this.widthOf(text, font);
    const x = (left + right - width) / 2;
    if (ground) this.box(ground, Math.round(x) - 1, y - 7, Math.round(width) + 2, 13);
    this.text(text, x, y, { font, colour });
  }

  /** The text, or as much of it as fits with an ellipsis. */
  shortened(text, room, font) {
    if (this.widthOf(text, font) <= room) return text;
    const letters = [...text].slice(0, room / 3);
    while (letters.length && this.widthOf(`${letters.join("")}…`, font) > room) letters.pop();
    return letters.length > 1 ? `${letters.join("")}…` : "";
  }
}
