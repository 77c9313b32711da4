// Where measurements are noisy, the best of them is partly luck. Pages show an estimate instead.

import { plottable, showAmong } from "./format.js";

/** @typedef {{value: number, interval: number[]}} Estimate the interval is empty if unknown */

/**
 * Whether it was declared to be noisy, or the server has found it so.
 * @param {Status} status
 */
export const isNoisy = ({ noisy, recommended }) =>
  Boolean(noisy || (recommended && recommended.interval[0] !== recommended.interval[1]));

/**
 * Of the first objective's mean at the recommended setting, or at the best end of the front.
 * @param {Status} status a noisy session's
 * @returns {Estimate | null}
 */
export function estimateOf({ recommended, verification, front, objectives: [{ name, goal }] }) {
  const setting = recommended ?? verification?.setting;
  if (setting && plottable(setting.value)) {
    const interval = setting.interval.filter(plottable);
    return { value: setting.value, interval: interval.length === 2 ? interval : [] };
  }
  const values = front.map(({ values }) => values[name]).filter(plottable);
  if (!values.length) return null;
  return { value: (goal === "maximize" ? Math.max : Math.min)(...values), interval: [] };
}

/** @param {Estimate} estimate */
export function intervalText({ interval }) {
  const [lower, upper] = interval.map(showAmong(interval));
  return lower === upper ? "" : `${lower} to ${upper}`;
}
