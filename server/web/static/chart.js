// What every plot's option shares: colours, axes and labels.

import { MOST_DIGITS, withDigits } from "./format.js";
import { shortener } from "./labels.js";

export const TITLE_LETTERS = 30; // that fit along an axis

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
 * Ticks are round already, and rounding them further could make them all the same.
 * @param {number} value
 */
const tick = (value) => withDigits(value, MOST_DIGITS);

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
    name: shortener([name], TITLE_LETTERS + 5)(name),
    nameLocation: "middle",
    nameGap: 26,
    nameTextStyle: { color: colour("muted") },
    axisLine: { ...line, onZero: false },
    axisTick: { show: false },
    splitLine: line,
    axisLabel: label(tick),
    ...more,
  };
}

/** @param {(value: any) => string} formatter */
export const label = (formatter) => ({
  color: colour("muted"),
  hideOverlap: true,
  formatter,
});

/**
 * The rows of a plot of bars.
 * @param {string[]} names from the top
 */
export const categoryAxis = (names) =>
  axis("", {
    type: "category",
    inverse: true,
    data: names,
    axisLabel: label(shortener(names)),
    splitLine: { show: false },
  });

/**
 * Left alone, ECharts jumps from one decade a tick to ten.
 * @param {number[]} values above zero
 */
function decadesPerTick(values) {
  const decades = Math.log10(Math.max(...values)) - Math.log10(Math.min(...values));
  return Math.max(1, Math.ceil(decades / 6));
}

/**
 * A log axis that fits `values`.
 * @param {number[]} values above zero
 */
export const logScale = (values) => ({
  type: "log",
  logBase: 10 ** decadesPerTick(values),
  splitNumber: 8,
});

/**
 * A log axis on which zero has a tick of its own, below all other values. Draw it at `zero`.
 * @param {number[]} values at or above zero, and not all zero
 */
export function logScaleWithZero(values) {
  const positive = values.filter((value) => value > 0);
  const scale = logScale(positive);
  if (positive.length === values.length) return { scale, zero: 0 };
  const step = decadesPerTick(positive);
  const lowest = step * (Math.floor(Math.log10(Math.min(...positive)) / step) - 1);
  const zero = Math.max(Number(`1e${lowest}`), Number.MIN_VALUE);
  const axisLabel = label((value) => (value < 2 * zero ? "0" : tick(value)));
  return { scale: { ...scale, min: zero, axisLabel }, zero };
}

/** @param {string[]} names */
export const legend = (names) => ({
  type: "scroll",
  top: 0,
  data: names,
  formatter: shortener(names, TITLE_LETTERS),
  textStyle: { color: colour("text") },
  pageTextStyle: { color: colour("muted") },
});
