const USUAL_DIGITS = 5;
// Past these, a double holds mostly the errors of rounding.
export const MOST_DIGITS = 14;

/**
 * @param {number} value
 * @param {number} digits
 */
const rounded = (value, digits) => Number(value.toPrecision(digits));

/**
 * @param {number} value
 * @param {number} digits
 */
export function withDigits(value, digits) {
  const size = Math.abs(value);
  if (size >= 1e9 || (size > 0 && size < 1e-3))
    return rounded(value, digits).toExponential().replace("+", "");
  return String(
    size >= 10 ** Math.max(digits, USUAL_DIGITS) ? Math.round(value) : rounded(value, digits),
  );
}

/**
 * More than usual where a value would pass for a round one, as 0.999999 would for 1.
 * @param {number} value
 */
function digitsFor(value) {
  const round = rounded(value, 2);
  if (rounded(value, USUAL_DIGITS) !== round || value === Math.fround(round)) return USUAL_DIGITS;
  let digits = USUAL_DIGITS;
  while (digits < MOST_DIGITS && rounded(value, digits) === round) digits++;
  return Math.min(digits + 1, MOST_DIGITS);
}

/**
 * @param {Setting | undefined} value
 * @returns {string}
 */
export function show(value) {
  if (value === undefined) return "";
  if (Array.isArray(value)) {
    // A few numbers give an idea of a vector, but items must be read.
    const shown = value.every((item) => typeof item === "number") ? 3 : 12;
    return `[${value.slice(0, shown).map(show).join(", ")}${value.length > shown ? ", …" : ""}]`;
  }
  return typeof value === "number" ? withDigits(value, digitsFor(value)) : String(value);
}

/**
 * As `show`, but with as much detail as it takes to tell these values apart.
 * @param {(Setting | undefined)[]} values
 * @returns {(value: Setting | undefined) => string}
 */
export function showAmong(values) {
  const numbers = values.filter((value) => typeof value === "number");
  const distinct = (/** @type {number} */ digits) =>
    new Set(numbers.map((value) => withDigits(value, digits))).size;
  const all = distinct(MOST_DIGITS);
  let digits = USUAL_DIGITS;
  while (distinct(digits) < all && digits < MOST_DIGITS) digits++;
  const lists = values.filter(Array.isArray);
  const alike = new Set(lists.map(show)).size < new Set(lists.map(String)).size;
  return (value) => {
    if (typeof value === "number") return withDigits(value, Math.max(digits, digitsFor(value)));
    return alike && Array.isArray(value) ? `[${value.join(", ")}]` : show(value);
  };
}

/** @param {Record<string, Setting>} record */
export const assignments = (record) =>
  Object.entries(record)
    .map(([name, value]) => `${name}=${show(value)}`)
    .join(" ");

/** @param {number} value */
export const count = (value) => value.toLocaleString("en");

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 1) return `${Math.round(1000 * seconds)} ms`;
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor(whole / 60) % 60} min`;
}

/**
 * A name may be "constructor", which every object inherits.
 * @template T
 * @param {Record<string, T>} record
 * @param {string} name
 */
export const own = (record, name) => (Object.hasOwn(record, name) ? record[name] : undefined);

/**
 * Whether a plot can place it. Near the largest doubles, an axis' own arithmetic overflows.
 * @param {unknown} value
 * @returns {value is number}
 */
export const plottable = (value) => typeof value === "number" && Math.abs(value) < 1e300;

/**
 * The share of its nearest limit that a session has used, if it has any.
 * @param {Status} status
 */
export function shareDone(status) {
  const shares = [
    [status.evaluations, status.budget],
    [status.active_seconds, status.time_limit_seconds],
    [status.cost, status.cost_limit],
  ].flatMap(([used, limit]) => (limit ? [Number(used) / limit] : []));
  return shares.length ? Math.max(...shares) : null;
}

/**
 * Whether a session's trials are better counted by their cost.
 * @param {Status} status
 */
export const goesByCost = ({ cost_name: name, cost_limit: limit, parameters }) =>
  Boolean(name || limit || parameters?.some(({ fidelity }) => fidelity));

/**
 * @param {Status} status
 * @param {number} cost
 */
export const costText = (status, cost) => (status.cost_name ? show(cost) : duration(cost));

/** @param {Trial} trial */
export const isOpen = ({ state }) => state === "queued" || state === "running";

/**
 * Whether it has a result that could be the best.
 * @param {Trial} trial
 */
export const mayBeBest = ({ state, excluded, partial }) =>
  state === "complete" && !excluded && !partial;

/**
 * In the spec's order, and a line for each parameter even if it is a vector.
 * @param {Status} status
 * @param {Record<string, Setting>} params
 */
export function settingText(status, params) {
  const lines = status.parameters
    .filter(({ name }) => Object.hasOwn(params, name))
    .map(({ name }) => `  ${JSON.stringify(name)}: ${JSON.stringify(params[name])}`);
  return `{\n${lines.join(",\n")}\n}`;
}
