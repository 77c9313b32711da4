// Parameters as plot axes. Each is a plain number: a logarithm, or an index into its values.

import { axis, label } from "./chart.js";
import { mayBeBest, own, plottable, show } from "./format.js";

/**
 * @typedef {object} Dimension
 * @property {string} name
 * @property {string} parameter
 * @property {(trial: Trial) => number} place NaN where inactive
 * @property {(place: number) => string} text
 * @property {number} least
 * @property {number} most
 * @property {boolean} listed
 */

/** @typedef {{trial: Trial, value: number, rank: number}} Result its rank runs from 0, the best, to 1 */

/**
 * @param {Parameter} parameter
 * @param {Trial[]} trials
 * @returns {Dimension[]}
 */
function dimensionsOf({ name, choice, ordinal, float, int, log, vector }, trials) {
  const value = (/** @type {Trial} */ trial) => own(trial.params, name);
  const list = choice ?? ordinal;
  if (list) {
    const indices = new Map(list.map((item, index) => [JSON.stringify(item), index]));
    const place = (/** @type {Trial} */ trial) => indices.get(JSON.stringify(value(trial))) ?? NaN;
    return [
      {
        name,
        parameter: name,
        place,
        text: (index) => show(list[index]),
        least: -0.5,
        most: list.length - 0.5,
        listed: true,
      },
    ];
  }
  const range = float ?? int;
  if (range) {
    const warp = log ? Math.log10 : Number;
    const text = (/** @type {number} */ place) =>
      show(log ? Number((10 ** place).toPrecision(2)) : place);
    return [
      {
        name,
        parameter: name,
        place: (trial) => warp(Number(value(trial))),
        text,
        least: warp(range[0]),
        most: warp(range[1]),
        listed: false,
      },
    ];
  }
  return Array.from({ length: vector ?? 0 }, (_, i) => {
    const place = (/** @type {Trial} */ trial) =>
      /** @type {number[] | undefined} */ (value(trial))?.[i] ?? NaN;
    const places = trials.map(place).filter(plottable);
    return {
      name: `${name}[${i}]`,
      parameter: name,
      place,
      text: show,
      least: Math.floor(Math.min(...places)),
      most: Math.ceil(Math.max(...places)),
      listed: false,
    };
  });
}

/**
 * The most important first.
 * @param {Status} status
 * @param {Trial[]} trials
 * @param {Record<string, number>} shares
 */
export function dimensions(status, trials, shares) {
  const weight = (/** @type {Dimension} */ { parameter }) => own(shares, parameter) ?? 0;
  return status.parameters
    .filter(({ fidelity }) => !fidelity)
    .flatMap((parameter) => dimensionsOf(parameter, trials))
    .filter(({ least, most }) => most > least)
    .sort((a, b) => weight(b) - weight(a));
}

/** @param {Dimension} dimension */
export function dimensionAxis({ name, least, most, text, listed }) {
  const ticks = listed
    ? { customValues: Array.from({ length: Math.round(most - least) }, (_, i) => i) }
    : {};
  return axis(name, {
    min: least,
    max: most,
    splitNumber: 3,
    axisLabel: { ...label(text), ...ticks },
    splitLine: { show: false },
  });
}

/**
 * The complete trials that have their parameters, worst first so that the best are drawn on top.
 * @param {Status["objectives"][number]} objective
 * @param {Trial[]} trials
 * @returns {Result[]}
 */
export function ranked({ name, goal }, trials) {
  const usable = trials.filter(
    (trial) =>
      mayBeBest(trial) && plottable(trial.values[name]) && Object.keys(trial.params).length,
  );
  return usable
    .map((trial) => ({ trial, value: Number(trial.values[name]) }))
    .sort((a, b) => (goal === "maximize" ? a.value - b.value : b.value - a.value))
    .map((result, index) => ({ ...result, rank: 1 - (index + 1) / usable.length }));
}
