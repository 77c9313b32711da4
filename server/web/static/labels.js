// Shortening names for plots and lists, so that they can still be told apart.

const MOST_RIVALS = 50; // on each side; this bounds the work for long lists

/**
 * @param {string[]} a
 * @param {string[]} b
 */
function firstDifference(a, b) {
  const place = a.findIndex((letter, i) => letter !== b[i]);
  return place < 0 ? a.length - 1 : place;
}

/**
 * Keeps as much as fits around each of the places, and puts "…" for the rest.
 * @param {string[]} letters
 * @param {number[]} places
 * @param {number} most
 */
function around(letters, places, most) {
  for (let reach = 2 * most; reach >= 0; reach--) {
    const kept = letters.map((_, i) => places.some((at) => i >= at - reach / 2 && i <= at + reach));
    const short = letters.flatMap((letter, i) => (kept[i] ? [letter] : kept[i - 1] ? ["…"] : []));
    if (short.length <= most) return short.join("");
  }
  return `${letters.slice(0, most - 1).join("")}…`;
}

/**
 * A long name keeps its beginning, and the places where it differs from the others.
 * @param {string[]} names
 * @param {number} most letters
 * @returns {(name: string) => string}
 */
export function shortener(names, most = 25) {
  const sorted = [...new Set(names)].sort();
  const spelt = sorted.map((name) => [...name]);
  /** @type {Map<string, string>} */
  const labels = new Map();
  /** @type {Map<string, number>} */
  const uses = new Map();
  spelt.forEach((letters, i) => {
    if (letters.length <= most) return;
    const rivals = spelt.slice(Math.max(i - MOST_RIVALS, 0), i + MOST_RIVALS);
    const places = rivals.map((rival) => (rival === letters ? 0 : firstDifference(letters, rival)));
    const label = around(letters, [...new Set(places)], most);
    const use = (uses.get(label) ?? 0) + 1;
    uses.set(label, use);
    labels.set(sorted[i], use > 1 ? `${label} (${use})` : label);
  });
  return (name) => labels.get(name) ?? name;
}
