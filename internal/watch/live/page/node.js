// Fills in the list of nodes, and the details of the chosen one.
import { reference } from "./energy.js";
import { bitRate, byId, count, duration, frequency, level, setText } from "./text.js";

const causes = { primary: "it hears a primary user", holdoff: "hold-off", non_occupancy: "non-occupancy", notice: "on a notice" };

/** @type {(nodes: object[], chosen: number) => void} */
function listNodes(nodes, chosen) {
  const select = byId("node");
  if (select.length !== nodes.length || select.options[0].value !== String(nodes[0].node)) {
    select.replaceChildren(...nodes.map(n => new Option("", n.node, false, n.node === chosen)));
  }
  nodes.forEach((n, i) => setText(select.options[i], `Node ${n.node}${["warning", "fault"].includes(n.severity) ? `: ${n.severity}` : ""}`));
}

/** @param {object} node */
function levelHeard(node) {
  const { dbfs, name } = reference(node), heard = level(node.level_dbfs, "dBFS");
  if (node.level_dbfs === null) return heard;
  return name ? `${heard}, ${level(node.level_dbfs - dbfs)} over ${name} of ${level(dbfs, "dBFS")}` : `${heard}; no floor is known yet`;
}

/** @param {object | null} heard */
function signalHeard(heard) {
  if (heard === null) return "nothing that it has classified";
  const narrow = heard.kind === "narrowband" && `${frequency(heard.width_hz)} wide`;
  return [heard.words, narrow, heard.snr_db !== null && level(heard.snr_db), heard.ago_s >= 1 && `${heard.ago_s.toFixed(0)} s ago`].filter(Boolean).join(", ");
}

/**
 * @param {object} status
 * @param {object} node the chosen one's entry in that
 */
export function showNode(status, node) {
  const { silence, recent } = node;
  listNodes(status.nodes, node.node);
  setText("node-title", `Node ${node.node} · ${node.address}`);
  setText("node-why", node.why);
  byId("node-why").dataset.severity = node.severity;
  setText("level", levelHeard(node));
  setText("heard", signalHeard(node.heard));
  setText("silence", silence ? `${causes[silence.cause]}${silence.remaining_s === null ? "" : `, ${duration(silence.remaining_s)} left`}` : "–");
  setText("notices", `${node.notices_sent} sent, ${node.notices_heard} heard`);
  setText("alarms", `${node.alarms}, with ≈ ${count(node.estimated_evacuations, "evacuation")}`);
  setText("cancellation", node.cancellation_db === null ? "–" : `removes ${level(node.cancellation_db)}`);
  setText("node-weakest", node.weakest_pu_db === null ? "–" : `down to ${level(node.weakest_pu_db)} at best`);
  setText("traffic", `${bitRate(recent.sent_bps)} sent, ${bitRate(recent.received_bps)} received`);
}
