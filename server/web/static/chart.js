// What every plot's option shares: colours, axes and labels.

import { show } from "./format.js";

/** @param {string} name */
export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const palette = () => [
  colour("accent"),
  "#e08a1e",
  "#5b7fe8",
  "#d6589a",
  "#7ca82b",
  "#9a6ee0",
];

/** From the best to the worst. */
export const ramp = () => [colour("accent"), "#6fb7ae", "#d9c58f", "#e5a273"];

/**
 * @param {string} name
 * @param {object} [more]
 * @returns {any}
 */
export function axis(name, more = {}) {
  const line = { lineStyle: { color: colour("line") } };
  return {
    type: "value",
    scale: true,
    name,
    nameLocation: "middle",
    nameGap: 26,
    nameTruncate: { maxWidth: 200 },
    nameTextStyle: { color: colour("muted") },
    axisLine: { ...line, onZero: false },
    axisTick: { show: false },
    splitLine: line,
    axisLabel: label(show),
    ...more,
  };
}

/** @param {(value: any) => string} formatter */
export const label = (formatter) => ({
  color: colour("muted"),
  hideOverlap: true,
  width: 130,
  overflow: "truncate",
  formatter,
});

/**
 * A log axis that fits `values`. Left alone, ECharts jumps from one decade a tick to ten.
 * @param {number[]} values
 */
export function logScale(values) {
  const decades = Math.log10(Math.max(...values)) - Math.log10(Math.min(...values));
  return { type: "log", logBase: 10 ** Math.max(1, Math.ceil(decades / 6)), splitNumber: 8 };
}

export const legend = () => ({
  type: "scroll",
  top: 0,
  textStyle: { color: colour("text") },
  pageTextStyle: { color: colour("muted") },
});
