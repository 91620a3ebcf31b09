// Draws the chosen node's energy against its noise floor.
import { Panel, margin, roundStep } from "./panel.js";
import { fixed, level, setText } from "./text.js";
import { examined } from "./waterfall.js";

/**
 * Returns what a node's levels are measured from. Until it has a floor that is the stated one, or else the level itself.
 * @param {object} node
 * @returns {{dbfs: number | null, name: string}}
 */
export function reference(node) {
  if (node.noise_dbfs !== null) return { dbfs: node.noise_dbfs, name: "the noise floor" };
  if (node.stated_noise_dbfs !== null) return { dbfs: node.stated_noise_dbfs, name: "the stated floor" };
  return { dbfs: node.level_dbfs === null ? null : Math.floor(node.level_dbfs), name: "" };
}

/** @param {import("./panel.js").Scene} scene */
export function drawEnergy(scene) {
  const p = new Panel("energy", scene), { dbfs: floor, name } = reference(scene.node);
  setText("energy-title", name ? `Energy over ${name}` : "Energy; no floor is known yet");
  p.shadePrimary(p.height);
  if (floor === null) return;
  const cells = scene.items.filter(i => i.v && i.n === scene.node.node && i.b >= scene.from);
  // The thresholds set the scale, so that a weak primary user shows, unless most of what is heard is stronger.
  const heard = cells.map(i => i.v - floor).sort((a, b) => a - b);
  const highest = cells.reduce((most, i) => Math.max(most, (i.t ?? floor) - floor), heard[heard.length >> 1] ?? 0);
  const step = roundStep(Math.max(highest * 0.55, 0.1)), ceiling = 2.5 * step;
  const y = db => 6 + (ceiling - Math.min(Math.max(db, -0.5 * step), ceiling)) / (3 * step) * (p.height - 12);
  for (const db of [0, step, 2 * step]) {
    p.box("grid", { a: scene.from, b: scene.to }, y(db), 1);
    p.axisLabel(name ? `${fixed(db, step < 1 ? 1 : 0)} dB` : fixed(floor + db, 1), y(db));
  }
  p.hatchUnseen(examined(scene), 0, p.height);
  for (const i of cells) {
    const kind = i.k === "own" ? "data" : "quiet";
    if (i.t) p.box("busy", i, y(i.t - floor) - 0.75, 1.5);
    if (i.v - floor > ceiling) p.triangle(kind, i.a, 0, 4);
    else p.box(kind, { a: i.a, b: i.a }, y(i.v - floor) - 1, 2, 2);
  }
  if (heard.at(-1) > ceiling) p.label(`▲ off the scale, up to ${level(heard.at(-1))}`, margin + 4, 13, { backed: true });
}
