// Asks the daemon for its status and its news, and hands them to the parts of the page. It only ever reads.
import { drawEnergy, reference } from "./energy.js";
import { Evacuations } from "./evacuations.js";
import { steer } from "./gestures.js";
import { History } from "./history.js";
import { showDown, showNetwork } from "./network.js";
import { showNode } from "./node.js";
import { byId, duration, setText } from "./text.js";
import { drawTimeline } from "./timeline.js";
import { View } from "./view.js";
import { drawWaterfalls } from "./waterfall.js";

const pollMs = 100, retryMs = 1000, timeoutMs = 3000;
// Contention is drawn from marks up to this long before the view.
const leadSeconds = 0.25;

let history = new History(), evacuations, drawing = false;
// The latest status; and the latest news, with the status that came with it. While the view is paused, only the first is renewed.
let status = null, recorded = null;

const view = new View(() => history, redraw);

/** @param {object} from a status @returns {object} the chosen node's entry in it */
const chosen = from => from.nodes.find(n => String(n.node) === byId("node").value) ?? from.nodes[0];

/** @param {string} path */
async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(timeoutMs) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

/** @param {object} news */
function record(news) {
  if (news.run !== recorded?.run) { // the daemon has restarted, and its clock with it
    history = new History();
    evacuations = new Evacuations(span => {
      view.focus(span);
      byId("timeline").scrollIntoView({ block: "nearest" });
    });
  }
  recorded = { ...news, status };
  history.add(news.items);
  evacuations.add(news.items, status, history.oldest);
  redraw();
}

/** Says which nodes the plots leave out. */
function describeLanes() {
  const { lanes, refused } = recorded, all = recorded.status.nodes.length;
  if (refused) return "other pages are examining as many nodes as the daemon allows";
  return lanes.length < all ? `nodes ${lanes[0]} to ${lanes.at(-1)} of ${all}; choose another node to see its group` : "";
}

function draw() {
  drawing = false;
  const { from, to, paused } = view;
  document.body.classList.toggle("paused", paused);
  setText("pause", paused ? "Resume" : "Pause");
  setText("view", paused ? `Paused: ${from.toFixed(3)} to ${to.toFixed(3)} s`.replaceAll("-", "−") : `Live: the last ${duration(view.span)}`);
  if (recorded === null) return;
  const scene = { items: history.between(from - leadSeconds, to), from, to, status: recorded.status, node: chosen(recorded.status), lanes: recorded.lanes };
  setText("lanes", describeLanes());
  byId("truth-key").hidden = !scene.status.primary;
  drawTimeline(scene);
  drawEnergy(scene);
  drawWaterfalls(scene, reference(scene.node).dbfs ?? -60);
}

function redraw() {
  if (!drawing) requestAnimationFrame(draw);
  drawing = true;
}

/** @returns {Promise<boolean>} whether the daemon answered */
async function ask() {
  const news = view.paused ? null : get(`live/news?from=${recorded?.next ?? 0}&node=${byId("node").value}`);
  const answers = await Promise.all([get("api/status"), news]).catch(() => null);
  if (answers === null) {
    showDown(status);
    return false;
  }
  [status] = answers;
  showNetwork(status);
  showNode(status, chosen(status));
  if (answers[1] && !view.paused) record(answers[1]);
  return true;
}

async function poll() {
  let wait = retryMs;
  try {
    if (document.hidden || await ask()) wait = pollMs;
  } finally {
    setTimeout(poll, wait);
  }
}

steer(view);
byId("node").addEventListener("change", redraw);
addEventListener("resize", redraw);
poll();
