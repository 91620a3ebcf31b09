// Lists the evacuations that can still be shown, newest first: one for each arrival, with its slowest node.
import { byId, duration, setText } from "./text.js";

const maxListed = 50;

export class Evacuations {
  /** @type {{a: number, b: number, n: number, overrun: boolean, heard: string, button: HTMLButtonElement}[]} */
  #rows = [];
  #choose;

  /** @param {(span: import("./history.js").Span) => void} choose is called for the one that the user picks */
  constructor(choose) {
    this.#choose = choose;
    byId("evacuations").replaceChildren();
  }

  /**
   * @param {import("./history.js").Item[]} items those that have just come
   * @param {object} status
   * @param {number} oldest the time before which nothing can be shown
   */
  add(items, status, oldest) {
    for (const i of items.filter(item => item.k === "evacuation" || item.k === "overrun")) {
      const row = this.#rows.find(r => r.a === i.a) ?? this.#newRow(i);
      if (i.b > row.b) Object.assign(row, { b: i.b, n: i.n, overrun: i.k === "overrun" });
    }
    for (const i of items.filter(item => item.signal && item.text === "primary")) {
      const row = this.#rows.findLast(r => r.a <= i.a);
      if (row && (row.heard || i.a - row.b < 0.25)) row.heard = `heard as ${i.signal.words}`;
    }
    while (this.#rows.length > maxListed || this.#rows[0]?.b < oldest) this.#rows.shift().button.parentElement.remove();

    setText("evacuations-note", status.primary ? "timed on the air, while watched" : "estimated, while watched");
    for (const { a, b, n, overrun, heard, button } of this.#rows) {
      const delay = b > a ? `node ${n} ${overrun ? "still sending" : "left"} after ${status.primary ? "" : "≈ "}${duration(b - a)}` : "found in silence";
      setText(button, `${a.toFixed(3)} s · ${delay}${heard && `\n${heard}`}`);
      button.classList.toggle("bad", b - a > status.deadline_s);
    }
  }

  #newRow({ k, a, b, n }) {
    const row = { a, b, n, overrun: k === "overrun", heard: "", button: document.createElement("button") };
    const entry = document.createElement("li");
    row.button.type = "button";
    row.button.addEventListener("click", () => this.#choose(row));
    entry.append(row.button);
    byId("evacuations").prepend(entry);
    this.#rows.push(row);
    return row;
  }
}
