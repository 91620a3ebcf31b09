// Fills in the header, the banner and the tiles, which describe the whole network.
import { bitRate, byId, count, duration, level, setText } from "./text.js";

const severityWords = { ok: "OK", waiting: "Waiting", warning: "Warning", fault: "Fault" };

/** @type {(severity: string, sentence: string) => void} */
function showBanner(severity, sentence) {
  byId("banner").dataset.severity = severity;
  setText("severity", severityWords[severity] ?? "");
  setText("why", sentence);
}

/** @type {(id: string, value: string | number, note: string, bad?: boolean) => void} */
function showTile(id, value, note, bad = false) {
  setText(id, value);
  setText(`${id}-note`, note);
  byId(id).classList.toggle("bad", bad);
}

/** @param {object} status only a whole network knows its two-way share */
function showTraffic({ recent, primary: whole }) {
  const over = `last ${recent.span_s.toFixed(0)} s`, share = whole ? recent.two_way_share : recent.guest_share;
  showTile("sent", bitRate(recent.sent_bps), `acknowledged or broadcast, ${over}`);
  showTile("received", bitRate(recent.received_bps), `payload, ${over}`);
  showTile("latency", duration(recent.mean_latency_s), `mean from port to port, ${over}`);
  showTile("two-way", share === null ? "–" : `${Math.round(100 * share)}%`,
    `${whole ? "of the data airtime" : "its airtime as a guest"}, ${over}`);
}

/** @param {object} status a daemon with a radio of its own knows only what its detector estimates */
function showProtection(status) {
  const truth = status.primary, [node] = status.nodes, deadline = `over ${Number((1e3 * status.deadline_s).toPrecision(4))} ms`;
  const arrivals = truth ? truth.begun : node.estimated_evacuations, misses = truth ? truth.deadline_misses : node.estimated_deadline_misses;
  const worst = truth ? truth.evacuation_s.max : node.estimated_evacuation_max_s, source = truth ? "measured on the air" : "estimated";
  showTile("arrivals", arrivals, truth ? `since the start${truth.active ? "; one is on now" : ""}` : `estimated, from ${count(node.alarms, "alarm")}`);
  showTile("misses", misses, `${deadline}, ${source}`, misses > 0);
  showTile("leave", (truth ? truth.arrivals : arrivals) ? duration(worst) : "–",
    `worst, ${source}${!truth && node.mode === "hd" ? "; low in half duplex" : ""}`, worst > status.deadline_s);
  const weakest = status.weakest_pu;
  showTile("weakest", level(weakest.db), status.nodes.length > 1 ? `worst sender: node ${weakest.node}` : "over the noise, estimated");
}

/** @type {(status: object) => string} */
const staleness = status => `Stale: these are the figures of ${status.duration_s.toFixed(1)} s`;

/** @param {object} status the answer of /api/status */
export function showNetwork(status) {
  document.body.dataset.link = status.healthy ? "up" : "stalled";
  const where = status.fell_back ? "NO RADIO: on the loopback" : `${status.driver} radio`, trial = status.trial && `trial ${status.trial}`;
  setText("radio", [where, `${status.duration_s.toFixed(1)} s`, trial, `${status.sample_rate_hz / 1e6} MS/s`, status.kernels].filter(Boolean).join(" · "));
  byId("radio").classList.toggle("bad", status.fell_back);
  const slowness = status.slow ? `Slower than real time: ${status.speed.toPrecision(2)}×` : "";
  setText("caution", status.healthy ? slowness : staleness(status));
  setText("version", `fdmacd ${status.version}`);
  showBanner(status.severity, `Node ${status.worst_node}: ${status.worst_why}`);
  showTraffic(status);
  showProtection(status);
}

/** @param {object | null} status the last that came */
export function showDown(status) {
  document.body.dataset.link = "down";
  setText("caution", status ? staleness(status) : "");
  showBanner("fault", "The daemon does not answer. Trying again…");
}
