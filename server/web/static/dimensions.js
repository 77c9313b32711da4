// Parameters as plot axes. Each is a plain number: a logarithm, or an index into its values.

import { TITLE_LETTERS, axis, label } from "./chart.js";
import { MOST_DIGITS, mayBeBest, own, plottable, show, showAmong, withDigits } from "./format.js";
import { shortener } from "./labels.js";

/**
 * @typedef {object} Dimension
 * @property {string} name
 * @property {string} title its name, short enough for an axis
 * @property {string} parameter
 * @property {(trial: Trial) => number} place NaN where inactive
 * @property {(place: number) => string} text
 * @property {number} least
 * @property {number} most
 * @property {boolean} listed
 */

/** @typedef {{trial: Trial, value: number, rank: number}} Result its rank runs from 0, the best, to 1 */

/**
 * The labels of a list's values.
 * @param {Setting[]} list
 */
export function listLabels(list) {
  const texts = list.map(showAmong(list));
  return texts.map(shortener(texts, 16));
}

/**
 * Labels places with enough digits that those of a narrow range differ.
 * @param {[number, number]} range
 * @param {boolean} log
 */
function rangeText([lower, upper], log) {
  const narrowness = Math.max(Math.abs(lower), Math.abs(upper)) / (upper - lower);
  const needed = Math.min(3 + Math.ceil(Math.log10(narrowness)), MOST_DIGITS);
  // The ticks of a log axis are not round.
  const digits = log ? (narrowness < 1.5 ? 2 : needed) : Math.max(needed, 5);
  const warp = log ? Math.log10 : Number;
  const showEnd = showAmong([lower, upper]);
  return (/** @type {number} */ place) => {
    const end = [lower, upper].find((value) => warp(value) === place);
    return end === undefined ? withDigits(log ? 10 ** place : place, digits) : showEnd(end);
  };
}

/**
 * One for each item: its position in an order, from 1, or whether it is in a subset.
 * @param {Parameter} parameter
 * @returns {Omit<Dimension, "title">[]}
 */
function itemDimensions({ name, permutation, subset }) {
  const items = permutation ?? subset ?? [];
  const labels = items.map(showAmong(items));
  return items.map((item, i) => {
    const key = JSON.stringify(item);
    const same = (/** @type {Setting} */ other) =>
      other === item || (Array.isArray(item) && JSON.stringify(other) === key);
    const place = (/** @type {Trial} */ trial) => {
      const list = own(trial.params, name);
      if (!Array.isArray(list)) return NaN;
      return permutation ? list.findIndex(same) + 1 || NaN : Number(list.some(same));
    };
    return permutation
      ? {
          name: `${name}: place of ${labels[i]}`,
          parameter: name,
          place,
          text: show,
          least: 1,
          most: items.length,
          listed: false,
        }
      : {
          name: `${name}: ${labels[i]}`,
          parameter: name,
          place,
          text: (index) => ["out", "in"][index] ?? "",
          least: -0.5,
          most: 1.5,
          listed: true,
        };
  });
}

/**
 * @param {Parameter} parameter
 * @param {Trial[]} trials
 * @returns {Omit<Dimension, "title">[]}
 */
function dimensionsOf(parameter, trials) {
  if (parameter.permutation || parameter.subset) return itemDimensions(parameter);
  const { name, choice, ordinal, float, int, log, vector } = parameter;
  const value = (/** @type {Trial} */ trial) => own(trial.params, name);
  const list = choice ?? ordinal;
  if (list) {
    const indices = new Map(list.map((item, index) => [JSON.stringify(item), index]));
    const place = (/** @type {Trial} */ trial) => indices.get(JSON.stringify(value(trial))) ?? NaN;
    const labels = listLabels(list);
    return [
      {
        name,
        parameter: name,
        place,
        text: (index) => labels[index] ?? "",
        least: -0.5,
        most: list.length - 0.5,
        listed: true,
      },
    ];
  }
  const range = float ?? int;
  if (range) {
    const warp = log ? Math.log10 : Number;
    return [
      {
        name,
        parameter: name,
        place: (trial) => warp(Number(value(trial))),
        text: rangeText(range, Boolean(log)),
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
  const all = status.parameters
    .filter(({ fidelity }) => !fidelity)
    .flatMap((parameter) => dimensionsOf(parameter, trials))
    .filter(({ least, most }) => most > least);
  const title = shortener(
    all.map(({ name }) => name),
    TITLE_LETTERS,
  );
  return all
    .map((one) => ({ ...one, title: title(one.name) }))
    .sort((a, b) => weight(b) - weight(a));
}

/** @param {Dimension} dimension */
export function dimensionAxis({ title, least, most, text, listed }) {
  const ticks = listed
    ? { customValues: Array.from({ length: Math.round(most - least) }, (_, i) => i) }
    : {};
  return axis(title, {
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
