// Asks the daemon for news, keeps the last few seconds of it, and fills in the page.
import { draw } from "./draw.js";

const pollMs = 100, retryMs = 1000, keptSeconds = 3.5;
const byId = id => document.getElementById(id);
const setText = (id, text) => { byId(id).textContent = text; };
const level = db => db === null ? "–" : `${db.toFixed(1).replace("-", "−")} dB`;

let scene = { items: [], now: 0, status: null };
let run = null, next = 0, delivered = [], paused = false;

async function get(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(3000) });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.json();
}

function take(news, status) {
  if (news.run !== run) { // the daemon has restarted, and its clock with it
    [run, delivered, scene] = [news.run, [], { items: [], now: 0 }];
  }
  next = news.next;
  for (const item of news.items) {
    if (item.k === "spectra") scene.now = Math.max(scene.now, item.a);
  }
  scene.items = scene.items.concat(news.items).filter(item => item.b > scene.now - keptSeconds);
  scene.status = status;
  scene.deadline = news.deadline_s;
  delivered = [...delivered.slice(-20), [status.duration_s, status.nodes.reduce((sum, n) => sum + n.delivered_bytes, 0)]];
}

function showNumbers() {
  const { status } = scene, node = status.nodes[0], truth = status.primary;
  const where = status.fell_back ? "NO RADIO: on the loopback" : `${status.driver} radio`;
  setText("radio", `${where} · ${status.sample_rate_hz / 1e6} MS/s · ${status.kernels} · ${status.duration_s.toFixed(1)} s`);
  byId("radio").className = status.fell_back ? "bad" : "";
  setText("why", `Node ${node.node}: ${node.why}`);
  byId("why").className = status.healthy ? (node.silence ? "busy" : node.channel) : "down";
  setText("version", `fdmacd ${status.version}`);

  const [[then, before], [now, after]] = [delivered[0], delivered.at(-1)];
  setText("goodput", now > then ? `${(8e-6 * (after - before) / (now - then)).toFixed(1)} Mb/s` : "–");
  const misses = truth ? truth.deadline_misses : node.estimated_deadline_misses;
  setText("arrivals-name", truth ? "Primary user arrivals" : "Alarms");
  setText("arrivals", truth ? truth.arrivals : node.alarms);
  setText("misses-name", `Missed ${1e3 * scene.deadline} ms deadlines${truth ? "" : ", estimated"}`);
  setText("misses", misses);
  byId("misses").className = misses > 0 ? "bad" : "";
  setText("leave", truth?.arrivals ? `${(1e3 * truth.evacuation_s.max).toFixed(1)} ms` : "–");
  setText("cancellation", level(node.cancellation_db));
  setText("weakest", level(node.weakest_pu_db));
}

function redraw() {
  if (scene.status) draw(scene, Number(byId("span").value));
}

async function poll() {
  let wait = pollMs;
  if (!paused && !document.hidden) {
    const answers = await Promise.all([get(`live/news?from=${next}`), get("api/status")]).catch(() => null);
    if (answers === null) {
      setText("why", "The daemon does not answer. Trying again…");
      byId("why").className = "down";
      wait = retryMs;
    } else if (!paused) {
      take(...answers);
      showNumbers();
      redraw();
    }
  }
  setTimeout(poll, wait);
}

byId("pause").addEventListener("click", () => {
  paused = !paused;
  setText("pause", paused ? "Resume" : "Pause");
  byId("pause").setAttribute("aria-pressed", paused);
});
byId("span").addEventListener("change", redraw);
addEventListener("resize", redraw);
poll();
