// Writes figures in fitting units, and puts text on the page. Nothing from the daemon is ever taken for markup.

/** @param {string} id */
export const byId = id => document.getElementById(id);

/**
 * Leaves an unchanged text alone, so that a screen reader does not announce it again.
 * @param {string | Element} target an element, or its id
 * @param {string | number} text
 */
export function setText(target, text) {
  const element = typeof target === "string" ? byId(target) : target;
  if (element.textContent !== String(text)) element.textContent = text;
}

/** @type {(value: number, decimals: number) => string} */
export const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");

/** @type {(db: number | null, unit?: string) => string} */
export const level = (db, unit = "dB") => db === null ? "–" : `${fixed(db, 1)} ${unit}`;

/** @type {(value: number) => string} */
const threeDigits = value => value.toFixed(value < 9.995 ? 2 : value < 99.95 ? 1 : 0);

/** @param {number} bps */
export function bitRate(bps) {
  if (bps >= 999.5e3) return `${threeDigits(bps / 1e6)} Mb/s`;
  return bps >= 999.5 ? `${threeDigits(bps / 1e3)} kb/s` : `${Math.round(bps)} b/s`;
}

/** @param {number | null} seconds */
export function duration(seconds) {
  if (seconds === null) return "–";
  return seconds >= 0.9995 ? `${threeDigits(seconds)} s` : `${(1e3 * seconds).toFixed(seconds < 0.09995 ? 1 : 0)} ms`;
}

/** @param {number} hz */
export const frequency = hz => hz >= 1e6 ? `${threeDigits(hz / 1e6)} MHz` : `${Math.round(hz / 1e3)} kHz`;

/** @type {(n: number, noun: string) => string} */
export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
