// A canvas on the shared time axis, with labels that never overprint.
import { holes, merged } from "./history.js";
import { byId } from "./text.js";

/**
 * All that is drawn at one moment. node is the chosen one's entry in status, and lanes holds the numbers of its group.
 * @typedef {{items: import("./history.js").Item[], from: number, to: number, status: object, node: object, lanes: number[]}} Scene
 */

/** The width of the axis labels, in CSS pixels. */
export const margin = 62;
const labelHeight = 12, style = getComputedStyle(document.documentElement), colours = new Map();

/** @param {string} name of a variable in style.css */
function colour(name) {
  if (!colours.has(name)) colours.set(name, style.getPropertyValue(`--${name}`));
  return colours.get(name);
}

export class Panel {
  #labels = [];

  /**
   * Clears the canvas. All lengths are in CSS pixels.
   * @param {string} id
   * @param {Scene} scene
   */
  constructor(id, scene) {
    const canvas = byId(id), scale = devicePixelRatio;
    [this.scene, this.width, this.height] = [scene, canvas.clientWidth, canvas.clientHeight];
    const [width, height] = [Math.round(this.width * scale), Math.round(this.height * scale)];
    if (canvas.width !== width || canvas.height !== height) [canvas.width, canvas.height] = [width, height];
    this.g = canvas.getContext("2d");
    this.g.setTransform(scale, 0, 0, scale, 0, 0);
    this.g.clearRect(0, 0, this.width, this.height);
    [this.g.font, this.g.textBaseline] = ["11px system-ui, sans-serif", "middle"];
  }

  /** @param {number} seconds */
  x(seconds) {
    const { from, to } = this.scene;
    return margin + (seconds - from) / (to - from) * (this.width - margin);
  }

  /** @type {(name: string, span: {a: number, b: number}, y: number, height: number, leastWidth?: number) => void} */
  box(name, { a, b }, y, height, leastWidth = 1) {
    if (b < this.scene.from) return;
    const left = Math.max(this.x(a), margin);
    this.g.fillStyle = colour(name);
    this.g.fillRect(left, y, Math.max(this.x(b) - left, leastWidth), height);
  }

  /** @type {(name: string, seconds: number, y: number, height: number) => void} its tip is at y, and its base at y + height */
  triangle(name, seconds, y, height) {
    if (seconds < this.scene.from) return;
    const { g } = this, x = this.x(seconds);
    g.fillStyle = colour(name);
    g.beginPath();
    g.moveTo(x, y);
    g.lineTo(x - 0.6 * height, y + height);
    g.lineTo(x + 0.6 * height, y + height);
    g.fill();
  }

  /**
   * Writes a text unless it would touch an earlier one, or leave the canvas. So the most important must come first.
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {{align?: number, name?: string, backed?: boolean}} how align is the share of the text that lies left of x
   * @returns {boolean} whether it was written
   */
  label(text, x, y, { align = 0, name = "dim", backed = false } = {}) {
    const { g } = this, { width } = g.measureText(text), left = x - align * width, right = left + width;
    const touches = other => left < other.right + 4 && other.left < right + 4 && Math.abs(y - other.y) < labelHeight;
    if (left < 0 || right > this.width || this.#labels.some(touches)) return false;
    this.#labels.push({ left, right, y });
    if (backed) {
      g.fillStyle = colour("panel");
      g.fillRect(left - 2, y - labelHeight / 2, width + 4, labelHeight);
    }
    g.fillStyle = colour(name);
    g.fillText(text, left, y);
    return true;
  }

  /** @type {(text: string, y: number, name?: string) => void} */
  axisLabel(text, y, name = "dim") { this.label(text, margin - 6, y, { align: 1, name }); }

  /** @type {(text: string, span: {a: number, b: number}, y: number, name: string) => void} writes beside a span, on the side that has room */
  tag(text, { a, b }, y, name) {
    const { from, to } = this.scene, how = { name, backed: true };
    if (b < from || a > to || this.label(text, this.x(b) + 5, y, how)) return;
    const right = this.x(a > from ? a : to) - 5;
    if (right - this.g.measureText(text).width > margin) this.label(text, right, y, { ...how, align: 1 });
  }

  /** @param {number} height of the shade over the times at which the primary user was truly on */
  shadePrimary(height) {
    this.g.globalAlpha = 0.14;
    for (const span of merged(this.scene.items.filter(i => i.k === "primary"))) this.box("primary", span, 0, height);
    this.g.globalAlpha = 1;
  }

  /** @type {(seen: {a: number, b: number}[], y: number, height: number) => void} hatches the rest, which must not pass for an idle channel */
  hatchUnseen(seen, y, height) {
    const { g } = this;
    for (const hole of holes(seen, this.scene.from, this.scene.to)) {
      const [left, right] = [this.x(hole.a), this.x(hole.b)];
      if (right - left < 1) continue;
      g.save();
      g.beginPath();
      g.rect(left, y, right - left, height);
      g.clip();
      g.beginPath();
      for (let x = left - height; x < right; x += 8) {
        g.moveTo(x, y + height);
        g.lineTo(x + height, y);
      }
      g.strokeStyle = colour("grid");
      g.stroke();
      g.restore();
      if (right - left > 80) this.label("not recorded", (left + right) / 2, y + height / 2, { align: 0.5, backed: true });
    }
  }
}

/** @param {number} least @returns {number} the first of 1, 2 and 5 times a power of ten that is as large */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find(m => m * power >= least * 0.999);
}
