// Keeps the news of the last half minute, and finds the part of it that is in view.

/**
 * One thing to draw, as in news.go: its kind, its node, and its start and end in seconds.
 * @typedef {{k: string, n: number, a: number, b: number, v?: number, t?: number, s?: string, text?: string, signal?: object}} Item
 * @typedef {{a: number, b: number}} Span
 */

export const keptSeconds = 30;
// A run far slower than real time brings many batches for each of its seconds.
const maxBatches = 3000;

export class History {
  /** @type {(Span & {items: Item[]})[]} */
  #batches = [];
  /** The end of the latest span that was seen, and the start of the earliest that is kept. */
  now = 0;
  oldest = Infinity;

  /** @param {Item[]} items */
  add(items) {
    if (items.length === 0) return;
    const batch = { a: Infinity, b: -Infinity, items };
    for (const i of items) {
      [batch.a, batch.b] = [Math.min(batch.a, i.a), Math.max(batch.b, i.b)];
      if (i.k === "seen") [this.oldest, this.now] = [Math.min(this.oldest, i.a), Math.max(this.now, i.b)];
    }
    this.#batches.push(batch);
    while (this.#batches.length > maxBatches || this.#batches[0].b < this.now - keptSeconds) {
      this.oldest = Math.max(this.oldest, this.#batches.shift().b);
    }
  }

  /** @type {(from: number, to: number) => Item[]} */
  between(from, to) {
    const overlaps = span => span.b >= from && span.a <= to;
    return this.#batches.filter(overlaps).flatMap(batch => batch.items.filter(overlaps));
  }
}

/**
 * Joins the spans that touch, which would otherwise show seams.
 * @param {Span[]} spans in order
 * @param {number} slack the widest gap to close, in seconds
 * @returns {Span[]}
 */
export function merged(spans, slack = 2e-5) {
  const joined = [];
  for (const { a, b } of spans) {
    if (joined.length && a - joined.at(-1).b < slack) joined.at(-1).b = Math.max(joined.at(-1).b, b);
    else joined.push({ a, b });
  }
  return joined;
}

/**
 * Returns what merged spans leave out, between two times.
 * @type {(spans: Span[], from: number, to: number) => Span[]}
 */
export function holes(spans, from, to) {
  const starts = [from, ...spans.map(s => s.b)], ends = [...spans.map(s => s.a), to];
  return starts.map((a, i) => ({ a: Math.max(a, from), b: Math.min(ends[i], to) })).filter(hole => hole.b > hole.a);
}
