// Draws the chosen node's spectrum before and after its canceller, and the scale of their colours.
import { merged } from "./history.js";
import { Panel, margin } from "./panel.js";
import { fixed } from "./text.js";

// The colours run from black through violet and orange to pale yellow, over rangeDB from just under the floor.
const stops = [[4, 5, 20], [60, 15, 110], [180, 55, 120], [250, 140, 60], [252, 250, 190]];
const bins = 64, rangeDB = 60, underFloorDB = 8;
const strip = document.createElement("canvas");

/** @param {number} share of the range @returns {number[]} red, green and blue */
function shade(share) {
  const at = Math.min(Math.max(share, 0), 0.999) * (stops.length - 1), low = Math.floor(at);
  return stops[low].map((c, i) => c + (at - low) * (stops[low + 1][i] - c));
}

/** @param {import("./panel.js").Scene} scene */
const columnsOf = scene => scene.items.filter(i => i.k === "spectra" && i.n === scene.node.node);

/**
 * Returns the spans for which the page has the chosen node's samples. The columns begin a little unevenly, and the newest may be late.
 * @param {import("./panel.js").Scene} scene
 */
export function examined(scene) {
  return merged(columnsOf(scene).map(({ a, b }) => ({ a, b: b + (b - a) })));
}

/** @type {(scene: import("./panel.js").Scene, lowestDBFS: number) => void} */
function drawScale(scene, lowestDBFS) {
  const p = new Panel("scale", scene), left = 14, width = p.width - left - 50;
  for (let x = 0; x < width; x++) {
    p.g.fillStyle = `rgb(${shade(x / width)})`;
    p.g.fillRect(left + x, 15, 1, 9);
  }
  p.label("dBFS", p.width, 19, { align: 1 });
  for (const share of [0, 1, 0.5]) p.label(fixed(lowestDBFS + share * rangeDB, 0), left + share * width, 7, { align: 0.5 });
}

/** @type {(p: Panel) => void} brackets the part of the band in which the node places a primary user */
function markHeard(p) {
  const { items, node, status } = p.scene, y = hz => Math.min(Math.max((0.5 - hz / status.sample_rate_hz) * p.height, 0), p.height - 1);
  const spans = items.filter(i => i.k === "seen" && i.n === node.node && i.text === "primary" && ["narrowband", "pilot", "radar"].includes(i.signal?.kind));
  for (const i of spans) {
    const { offset_hz: centre, width_hz: width } = i.signal;
    p.box("notice", i, y(centre + width / 2) - 3, 1);
    p.box("notice", i, y(centre - width / 2) + 3, 1);
  }
  const last = spans.findLast(i => i.b > p.scene.from && i.a < p.scene.to);
  if (last) p.label(last.signal.words, margin + 4, last.signal.offset_hz > 0 ? p.height - 8 : 8, { name: "notice", backed: true });
}

/**
 * @param {import("./panel.js").Scene} scene
 * @param {number} floorDBFS
 */
export function drawWaterfalls(scene, floorDBFS) {
  const { from, to } = scene, columns = columnsOf(scene), lowestDBFS = Math.round(floorDBFS) - underFloorDB;
  const pitch = columns.length ? columns[0].b - columns[0].a : to - from;
  const origin = columns.length ? columns[0].a - Math.ceil((columns[0].a - from) / pitch) * pitch : from;
  const image = new ImageData(Math.ceil((to - from) / pitch) + 2, 2 * bins), pixels = new Uint32Array(image.data.buffer);
  // A bin's byte counts half decibels below full scale.
  const palette = new Uint32Array(Uint8ClampedArray.from(Array.from({ length: 256 }, (_, byte) => [...shade((-byte / 2 - lowestDBFS) / rangeDB), 255]).flat()).buffer);
  for (const i of columns) {
    const x = Math.round((i.a - origin) / pitch), bytes = atob(i.s);
    for (let bin = 0; bin < 2 * bins && x >= 0 && x < image.width; bin++) {
      const row = bin < bins ? bins - 1 - bin : 3 * bins - 1 - bin, at = row * image.width + x; // high frequencies at the top
      pixels.fill(palette[bytes.charCodeAt(bin)], at, at + Math.min(2, image.width - x)); // the next column covers the second
    }
  }
  [strip.width, strip.height] = [image.width, image.height];
  strip.getContext("2d").putImageData(image, 0, 0);
  ["raw", "clean"].forEach((id, half) => {
    const p = new Panel(id, scene), edge = scene.status.sample_rate_hz / 2e6, decimals = edge < 1 ? 2 : 1;
    p.g.save();
    p.g.beginPath();
    p.g.rect(margin, 0, p.width, p.height);
    p.g.clip();
    p.g.imageSmoothingEnabled = image.width > p.width / 4;
    p.g.drawImage(strip, 0, half * bins, strip.width, bins, p.x(origin), 0, p.x(origin + strip.width * pitch) - p.x(origin), p.height);
    p.g.restore();
    p.axisLabel(`+${fixed(edge, decimals)}`, 7);
    p.axisLabel("MHz", p.height / 2);
    p.axisLabel(fixed(-edge, decimals), p.height - 7);
    if (id === "clean") markHeard(p);
    p.hatchUnseen(examined(scene), 0, p.height);
  });
  drawScale(scene, lowestDBFS);
}
