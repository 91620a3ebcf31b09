// The span of time that the plots show. It follows the newest samples until it is paused or panned.
import { keptSeconds } from "./history.js";

const shortestSeconds = 0.01, longestSeconds = Math.min(10, keptSeconds);

export class View {
  span = 1;
  /** The right edge while paused, or null. */
  #end = null;
  #history;
  #changed;

  /**
   * @param {() => import("./history.js").History} history
   * @param {() => void} changed
   */
  constructor(history, changed) {
    [this.#history, this.#changed] = [history, changed];
  }

  get paused() { return this.#end !== null; }
  get to() { return this.#end ?? this.#history().now; }
  get from() { return this.to - this.span; }

  togglePause() {
    this.#end = this.paused ? null : this.to;
    this.#changed();
  }

  /** @param {number} spans how far to move, in widths of the view; later is positive */
  pan(spans) {
    if (this.paused || spans < 0) this.#show(this.to + spans * this.span);
  }

  /**
   * @param {number} factor by which the span grows
   * @param {number} anchor the place that stays, from 0 at the left edge to 1 at the right
   */
  zoom(factor, anchor = 0.5) {
    const at = this.from + anchor * this.span;
    this.span = Math.min(Math.max(this.span * factor, shortestSeconds), longestSeconds);
    if (this.paused) this.#show(at + (1 - anchor) * this.span);
    else this.#changed();
  }

  /** @param {import("./history.js").Span} span is shown with some room around it */
  focus({ a, b }) {
    this.span = Math.min(Math.max(3 * (b - a), 0.1), longestSeconds);
    this.#show((a + b + this.span) / 2);
  }

  #show(end) {
    const { oldest, now } = this.#history();
    this.#end = Math.min(Math.max(end, oldest + this.span / 2), now);
    this.#changed();
  }
}
