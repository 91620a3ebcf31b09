// Moves the view by mouse, touch, keys and buttons.
import { margin } from "./panel.js";
import { byId } from "./text.js";

// A pointer must move this many pixels sideways to be dragging, so that a tap or a scroll pauses nothing.
const dragPixels = 6;

/** @param {import("./view.js").View} view */
export function steer(view) {
  const actions = {
    "earlier": () => view.pan(-0.25), "later": () => view.pan(0.25),
    "zoom-in": () => view.zoom(0.5), "zoom-out": () => view.zoom(2), "pause": () => view.togglePause(),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);

  const keys = { "ArrowLeft": "earlier", "ArrowRight": "later", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", "p": "pause", "P": "pause" };
  addEventListener("keydown", e => {
    if (!Object.hasOwn(keys, e.key) || e.ctrlKey || e.metaKey || e.altKey || e.target instanceof HTMLSelectElement) return;
    e.preventDefault();
    actions[keys[e.key]]();
  });
  followPointers(view);
}

/** @type {(clientX: number) => number} where that is on the time axis, from 0 to 1 */
function place(clientX) {
  const { left, width } = byId("timeline").getBoundingClientRect();
  return (clientX - left - margin) / (width - margin);
}

/** @param {import("./view.js").View} view */
function followPointers(view) {
  const plots = byId("plots"), pointers = new Map();
  let dragging = false;
  plots.addEventListener("pointerdown", e => {
    if (e.button !== 0) return;
    plots.setPointerCapture(e.pointerId);
    pointers.set(e.pointerId, e.clientX);
  });
  plots.addEventListener("lostpointercapture", e => {
    pointers.delete(e.pointerId);
    dragging = false;
  });
  plots.addEventListener("pointermove", e => {
    const before = pointers.get(e.pointerId);
    if (before === undefined || !dragging && Math.abs(e.clientX - before) < dragPixels) return;
    dragging = true;
    const other = [...pointers].find(([id]) => id !== e.pointerId)?.[1];
    pointers.set(e.pointerId, e.clientX);
    if (other === undefined) view.pan(place(before) - place(e.clientX));
    else view.zoom(Math.max(Math.abs(before - other), 20) / Math.max(Math.abs(e.clientX - other), 20), place(other));
  });
  // The wheel scrolls the page, unless the plots have the focus or are paused. A touchpad's pinch comes with Ctrl.
  plots.addEventListener("wheel", e => {
    if (!e.ctrlKey && !view.paused && document.activeElement !== plots) return;
    e.preventDefault();
    const pixels = e.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    if (Math.abs(e.deltaX) > Math.abs(e.deltaY)) view.pan(pixels * e.deltaX / plots.clientWidth);
    else view.zoom(2 ** (pixels * e.deltaY / 240), place(e.clientX));
  }, { passive: false });
}
