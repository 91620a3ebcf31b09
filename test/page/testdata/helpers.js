// What the tests' conditions may use. It is run in the page, and sees only what a user could.
const byId = id => document.getElementById(id);
const text = id => byId(id).textContent;
const number = id => parseFloat(text(id).replace("−", "-"));
const seconds = () => parseFloat(text("radio").split("·")[1]);
const rows = () => [...byId("evacuations").querySelectorAll("button")].map(row => row.textContent);

/** The edges of a paused view, in seconds. */
const edges = () => text("view").replaceAll("−", "-").match(/-?[\d.]+/g).map(Number);
const span = () => edges()[1] - edges()[0];

/** The red, green and blue of a variable of the style sheet. */
const rgb = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).match(/\w\w/g).map(hex => parseInt(hex, 16));
const bannerIs = name => getComputedStyle(byId("banner")).borderLeftColor === `rgb(${rgb(name).join(", ")})`;

/** Whether a canvas has a colour in it, or with none any pixel, to the right of its labels. */
function painted(id, name) {
  const c = byId(id), d = c.getContext("2d").getImageData(70, 0, c.width - 70, c.height).data, want = name ? rgb(name) : [];
  for (let i = 0; i < d.length; i += 4) if (d[i + 3] === 255 && want.every((v, j) => d[i + j] === v)) return true;
  return false;
}

// Each canvas keeps the texts that have been written on it since it was last cleared.
const pen = CanvasRenderingContext2D.prototype, { fillText, clearRect } = pen;
pen.clearRect = function (...args) {
  this.canvas.written = [];
  clearRect.apply(this, args);
};
pen.fillText = function (words, x, y) {
  const m = this.measureText(words);
  this.canvas.written.push({ words, left: x - m.actualBoundingBoxLeft, right: x + m.actualBoundingBoxRight, top: y - m.actualBoundingBoxAscent, bottom: y + m.actualBoundingBoxDescent });
  fillText.call(this, words, x, y);
};
const labels = id => (byId(id).written ?? []).map(label => label.words);
const labelled = (id, pattern) => labels(id).some(words => pattern.test(words));

/** Lists labels that overprint, controls too small to touch, and text that is cut off. */
function flaws() {
  const found = document.documentElement.scrollWidth > innerWidth ? ["the page is too wide"] : [];
  for (const { written = [] } of document.querySelectorAll("canvas")) {
    written.forEach((a, i) => written.slice(0, i).forEach(b => {
      if (a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom) found.push(`${a.words} overprints ${b.words}`);
    }));
  }
  for (const e of document.querySelectorAll("button, select, a")) {
    if (Math.min(e.offsetWidth, e.offsetHeight) < 44) found.push(`too small: ${e.textContent}`);
  }
  for (const e of document.querySelectorAll("#banner, #node-why, #caution, #view, dt, dd")) {
    if (e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 1) found.push(`cut off: ${e.textContent}`);
  }
  return found;
}

/** From now on, gathers each change of the banner that a screen reader would announce, and each layout. */
function watchForJumps() {
  const seen = { announcements: 0, layouts: new Set() };
  const changes = { subtree: true, childList: true, characterData: true };
  new MutationObserver(() => seen.announcements++).observe(byId("banner"), changes);
  new MutationObserver(() => seen.layouts.add(["tiles", "pause", "energy", "evacuations"].map(id => byId(id).offsetTop).join())).observe(document.body, changes);
  window.jumps = seen;
}

function choose(node) {
  byId("node").value = node;
  return byId("node").dispatchEvent(new Event("change"));
}

const describe = () => `${document.body.innerText.replace(/\s+/g, " ")}\n${["timeline", "energy", "clean"].map(labels).join("\n")}`;
