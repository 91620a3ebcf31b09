// Draws what each node did, in a lane of its own.
import { merged } from "./history.js";
import { Panel, margin, roundStep } from "./panel.js";
import { byId, duration, fixed } from "./text.js";

const laneHeight = 40, notesHeight = 14, truthHeight = 20, axisHeight = 18;
/** Each cause of a silence, with its colour. */
const silences = { primary: "found", holdoff: "holdoff", non_occupancy: "non_occupancy", notice: "notice" };

/** @type {(p: Panel, items: import("./history.js").Item[], y: number) => void} */
function drawLane(p, items, y) {
  const of = (...kinds) => items.filter(i => kinds.includes(i.k));
  const requests = of("RTS", "trained"), seen = of("seen"), evacuations = of("evacuation");
  for (const i of of("released")) { // from the end of one attempt to the next, if that was soon
    const until = requests.find(r => r.a > i.a);
    if (until && until.a - i.a < 0.25) p.box("contention", { a: i.a, b: until.a }, y + 14, 2);
  }
  for (const [cause, name] of Object.entries(silences)) {
    for (const span of merged(seen.filter(i => i.text === cause))) p.box(name, span, y + 11, 8);
  }
  for (const span of merged(of("data"))) p.box("data", span, y + 8, 14);
  for (const i of of("trained")) p.box("training", i, y + 8, 14);
  for (const i of of("RTS", "CTS", "BAR", "BA", "CF-End")) p.box("control", i, y + 8, 14);
  for (const i of of("idle", "busy")) p.box(i.k, { a: i.a + 0.1 * (i.b - i.a), b: i.b }, y + 2, 4);
  for (const i of of("notified")) p.box("notice", i, y + 6, 18, 2);
  for (const i of of("told")) p.triangle("notice", i.b, y + 10, -7);
  for (const i of of("alarm")) {
    if (!evacuations.some(e => e.a === i.a)) p.triangle("alarm", i.b, y + 24, 6);
  }
  for (const i of evacuations) p.box("evacuation", i, y + 6, 20, 2);
  const estimate = p.scene.status.primary ? "" : "≈ ";
  for (const i of evacuations.filter(e => e.b > e.a)) p.tag(estimate + duration(i.b - i.a), i, y + 32, "evacuation");
  of("found").forEach((i, index, all) => { // a node may soon recognise the same signal better
    if (!(all[index + 1]?.a <= i.b)) p.tag(i.signal.kind, { a: i.b, b: i.b }, y + 32, "primary");
  });
  p.hatchUnseen(merged(seen, 1e-3), y, laneHeight - 1);
}

/** @type {(p: Panel, y: number) => void} */
function drawAxis(p, y) {
  const { from, to } = p.scene, step = roundStep((to - from) * 80 / Math.max(p.width - margin, 80));
  const decimals = Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0);
  for (let tick = Math.max(Math.ceil(from / step), 0) * step; tick <= to; tick += step) {
    p.box("dim", { a: tick, b: tick }, y, 3);
    p.label(`${fixed(tick, decimals)} s`, p.x(tick), y + 11, { align: 0.5 });
  }
}

/** @type {(p: Panel, bottom: number) => void} every node is told of a mark or a change, so one lane's are enough */
function drawNotes(p, bottom) {
  const { items, node } = p.scene;
  for (const kind of ["mark", "change"]) {
    for (const i of items.filter(item => item.k === kind && item.n === node.node)) {
      p.box("trial", i, 0, bottom);
      const text = i.text.length > 24 ? `${i.text.slice(0, 23)}…` : i.text;
      p.tag(kind === "mark" ? `trial ${text}` : text, i, notesHeight / 2, "trial");
    }
  }
}

/** @param {import("./panel.js").Scene} scene */
export function drawTimeline(scene) {
  const { items, status, lanes } = scene, whole = { a: scene.from, b: scene.to };
  const top = notesHeight + (status.primary ? truthHeight : 0), bottom = top + lanes.length * laneHeight;
  byId("timeline").style.height = `${bottom + axisHeight}px`;
  const p = new Panel("timeline", scene);
  p.shadePrimary(bottom);
  if (status.primary) {
    p.axisLabel("primary", notesHeight + truthHeight / 2);
    for (const span of merged(items.filter(i => i.k === "primary"))) p.box("primary", span, notesHeight + 3, 14);
    p.hatchUnseen(merged(items.filter(i => i.k === "seen").sort((i, j) => i.a - j.a), 1e-3), notesHeight, truthHeight - 1);
  }
  lanes.forEach((number, lane) => {
    const y = top + lane * laneHeight, { severity } = status.nodes.find(n => n.node === number) ?? {};
    const name = ["warning", "fault"].includes(severity) ? severity : number === scene.node.node ? "text" : "dim";
    p.axisLabel(`node ${number}`, y + 15, name);
    p.box("grid", whole, y + laneHeight - 1, 1);
    drawLane(p, items.filter(i => i.n === number), y);
  });
  drawNotes(p, bottom);
  drawAxis(p, bottom);
}
