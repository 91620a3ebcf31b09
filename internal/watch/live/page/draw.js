// Draws a scene on the page's canvases, which all share one time axis.
const style = getComputedStyle(document.documentElement);
const colour = name => style.getPropertyValue(`--${name}`);
const margin = 58, bins = 64, maxLanes = 6, laneHeight = 34;

// panel clears a canvas, and returns what to draw on it with, in CSS pixels.
function panel(id, from, span) {
  const canvas = document.getElementById(id), scale = devicePixelRatio;
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * scale, height * scale];
  const g = canvas.getContext("2d");
  g.scale(scale, scale);
  g.font = "11px system-ui, sans-serif";
  g.textBaseline = "middle";
  const x = t => margin + (t - from) / span * (width - margin);
  return {
    g, x, width, height,
    box(name, a, b, y, h, least = 1) {
      if (b < from) return;
      const left = Math.max(x(a), margin);
      g.fillStyle = colour(name);
      g.fillRect(left, y, Math.max(x(b) - left, least), h);
    },
    label(text, y, left = margin - 6, align = "right", name = "dim") {
      [g.fillStyle, g.textAlign] = [colour(name), align];
      g.fillText(text, left, y);
    },
  };
}

function shadePrimary(p, items, height) {
  p.g.globalAlpha = 0.14;
  for (const i of merged(items.filter(i => i.k === "primary"))) p.box("primary", i.a, i.b, 0, height);
  p.g.globalAlpha = 1;
}

// merged joins the spans that touch, which would otherwise show seams.
function merged(spans) {
  const joined = [];
  for (const { a, b } of spans) {
    if (joined.length && a - joined.at(-1).b < 2e-5) joined.at(-1).b = b;
    else joined.push({ a, b });
  }
  return joined;
}

function drawLane(p, items, y, now) {
  const of = (...kinds) => items.filter(i => kinds.includes(i.k));
  const requests = of("RTS", "trained");
  for (const i of of("released")) { // from the end of one attempt to the next, if that was soon
    const until = requests.find(r => r.a > i.a);
    if (until && until.a - i.a < 0.25) p.box("contention", i.a, until.a, y + 16, 2);
  }
  for (const i of merged(of("data"))) p.box("data", i.a, i.b, y + 10, 14);
  for (const i of of("trained")) p.box("training", i.a, i.b, y + 10, 14);
  for (const i of of("RTS", "CTS", "BAR", "BA", "CF-End")) p.box("control", i.a, i.b, y + 10, 14);
  for (const i of of("idle", "busy")) p.box(i.k, i.a + 0.1 * (i.b - i.a), i.b, y + 4, 4);
  for (const i of of("evacuated").filter(i => i.b > i.a && i.a < now)) {
    p.box("evacuation", i.a, i.b, y + 8, 20, 2);
    const roomy = p.x(0.04) - p.x(0) > 30; // the shortest stay of the default primary user
    if (roomy && p.x(i.b) > margin) p.label(`${(1e3 * (i.b - i.a)).toFixed(1)} ms`, y + 25, p.x(i.b) + 4, "left", "evacuation");
  }
}

function drawTimeline({ items, status, now }, from, span) {
  const nodes = status.nodes.slice(0, maxLanes), top = status.primary ? 22 : 0, bottom = top + nodes.length * laneHeight;
  document.getElementById("timeline").style.height = `${bottom + 18}px`;
  const p = panel("timeline", from, span);
  shadePrimary(p, items, bottom);
  if (status.primary) {
    p.label("primary", 11);
    for (const i of merged(items.filter(i => i.k === "primary"))) p.box("primary", i.a, i.b, 4, 14);
  }
  nodes.forEach(({ node }, lane) => {
    const y = top + lane * laneHeight;
    p.label(`node ${node}`, y + 17);
    p.box("grid", from, now, y + laneHeight - 1, 1);
    drawLane(p, items.filter(i => i.n === node), y, now);
  });
  for (let tick = 0; tick <= 5; tick++) {
    const ms = Math.round(1e3 * span * (5 - tick) / 5);
    p.label(ms ? `−${ms}${tick ? "" : " ms"}` : "now", bottom + 10, p.x(from + span * tick / 5), tick === 5 ? "right" : "center");
  }
}

function drawEnergy({ items, status }, from, span) {
  const p = panel("energy", from, span), { noise_dbfs: floor } = status.nodes[0];
  if (floor === null) return;
  const cells = items.filter(i => i.k === "quiet" || i.k === "own");
  // The scale is set by the thresholds, so that a weak primary user shows. More is drawn at the top.
  const highest = cells.reduce((most, i) => Math.max(most, (i.t ?? floor) - floor), 0);
  const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20].find(s => 2 * s >= highest * 1.25) ?? 50;
  const y = db => 6 + (1 - (Math.min(db, 2.5 * step) + 0.5 * step) / (3 * step)) * (p.height - 12);
  shadePrimary(p, items, p.height);
  for (const db of [0, step, 2 * step]) {
    p.box("grid", from, from + span, y(db), 1);
    p.label(`${db.toFixed(1)} dB`, y(db));
  }
  for (const i of cells) {
    if (i.t) p.box("busy", i.a, i.b, y(i.t - floor) - 0.75, 1.5);
    p.box(i.k === "own" ? "data" : "quiet", i.a, i.a, y(i.v - floor) - 1, 2, 2);
  }
}

// The waterfall's colours run from black through violet and orange to pale yellow.
const stops = [[4, 5, 20], [60, 15, 110], [180, 55, 120], [250, 140, 60], [252, 250, 190]];
function shade(share) {
  const at = Math.min(Math.max(share, 0), 0.999) * (stops.length - 1), low = Math.floor(at);
  return stops[low].map((c, i) => c + (at - low) * (stops[low + 1][i] - c));
}

// column returns an item's two spectra as an image one pixel wide, and keeps it.
function column(item, floor) {
  if (!item.image) {
    const bytes = atob(item.s), pixels = new ImageData(1, 2 * bins);
    for (let i = 0; i < 2 * bins; i++) {
      const row = i < bins ? bins - 1 - i : 3 * bins - 1 - i; // high frequencies at the top
      pixels.data.set([...shade((-bytes.charCodeAt(i) / 2 - floor + 8) / 60), 255], 4 * row);
    }
    item.image = pixels;
  }
  return item.image;
}

const strip = document.createElement("canvas");

function drawWaterfalls({ items, status }, from, span) {
  const columns = items.filter(i => i.k === "spectra"), floor = status.nodes[0].noise_dbfs ?? -63;
  const pitch = columns.length ? columns[0].b - columns[0].a : span;
  [strip.width, strip.height] = [Math.ceil(span / pitch) + 1, 2 * bins];
  const g = strip.getContext("2d"), origin = columns.length ? columns[0].a - Math.ceil((columns[0].a - from) / pitch) * pitch : from;
  for (const i of columns) g.putImageData(column(i, floor), Math.round((i.a - origin) / pitch), 0);
  ["raw", "clean"].forEach((id, half) => {
    const p = panel(id, from, span), edge = (status.sample_rate_hz / 2e6).toFixed(1);
    p.g.drawImage(strip, 0, half * bins, strip.width, bins, p.x(origin), 0, p.x(origin + strip.width * pitch) - p.x(origin), p.height);
    p.g.clearRect(0, 0, margin, p.height);
    p.label(`+${edge}`, 7);
    p.label("MHz", p.height / 2);
    p.label(`−${edge}`, p.height - 7);
  });
}

export function draw(scene, span) {
  const from = scene.now - span, visible = { ...scene, items: scene.items.filter(i => i.b > from - 0.25) };
  drawTimeline(visible, from, span);
  drawEnergy(visible, from, span);
  drawWaterfalls(visible, from, span);
}
