// The plot of the best value so far, for one session or several.

import { chosen } from "./address.js";
import { axis, colour, label, legend, logScaleWithZero } from "./chart.js";
import { picker } from "./dom.js";
import { count, duration, goesByCost, mayBeBest, plottable, show } from "./format.js";
import { plot } from "./plot.js";

/** @typedef {{status: Status, marks: Mark[], trials?: Trial[]}} Run */

/**
 * Those with a result. An imported trial has no times, and follows the trials before it.
 * @param {Trial[]} trials by their ids
 */
function inOrderOfEnding(trials) {
  let latest = "";
  return trials
    .filter(({ state }) => !["queued", "running", "withdrawn"].includes(state))
    .map((trial) => {
      const end = trial.end_time ?? latest;
      if (end > latest) latest = end;
      return { trial, end: Date.parse(end) || 0 };
    })
    .sort((a, b) => a.end - b.end)
    .map(({ trial }) => trial);
}

/**
 * The complete trials, each at the evaluation that it was by its end, and the best so far.
 * @param {Run} run
 * @returns {{dots: {name: string, value: [number, number]}[], line: unknown[][]}}
 */
function byEvaluations({ status, marks, trials = [] }) {
  const { name, goal } = status.objectives[0];
  const better = (/** @type {number} */ a, /** @type {number} */ b) =>
    goal === "maximize" ? a > b : a < b;
  const whole = trials.length === Object.values(status.counts).reduce((sum, some) => sum + some);
  let evaluations = 0;
  const dots = inOrderOfEnding(trials).flatMap((trial) => {
    evaluations += trial.attempts && trial.source !== "earlier" ? 1 : 0;
    const value = trial.values[name];
    if (!mayBeBest(trial) || !plottable(value)) return [];
    // In a sample the id stands in, though never before the line has reached that value.
    const reached = () =>
      marks.find(({ best }) => plottable(best) && !better(value, best))?.evaluations ?? 0;
    const at = whole ? evaluations : Math.min(Math.max(trial.id, reached()), status.evaluations);
    return [{ name: `trial ${trial.id}`, value: /** @type {[number, number]} */ ([at, value]) }];
  });
  if (!whole) return { dots, line: marks.map((mark) => [mark.evaluations, mark.best]) };
  // Results that were told together share a mark, so the trials give a finer line.
  let best = dots[0]?.value[1];
  const line = dots.map(({ value: [at, value] }) => [
    at,
    (best = better(value, best) ? value : best),
  ]);
  return { dots, line: dots.length ? [...line, [evaluations, best]] : [] };
}

/**
 * A few wild trials must not flatten the line.
 * @param {{value: [number, number]}[]} dots
 */
function withoutWild(dots) {
  const heights = dots.map(({ value }) => value[1]).sort((a, b) => a - b);
  const [low, high] = [0.05, 0.95].map((share) => heights[Math.floor(share * heights.length)]);
  return dots.filter(({ value }) => Math.abs(value[1] - (low + high) / 2) <= 2 * (high - low));
}

/**
 * @param {string} along
 * @param {Status} status
 */
function effortAxis(along, status) {
  const plain = { min: 0, splitLine: { show: false } };
  if (along === "evaluations")
    return axis(along, { ...plain, minInterval: 1, axisLabel: label(count) });
  if (along === "cost" && status.cost_name) return axis(status.cost_name, plain);
  return axis(along, { ...plain, minInterval: 0.001, axisLabel: label(duration) });
}

/**
 * @param {Run} run
 * @param {string} along
 * @returns {any[]} its series
 */
function seriesOf(run, along) {
  const { status, marks } = run;
  const marked = (/** @type {Mark} */ { cost, seconds, best }) => [
    along === "cost" ? cost : seconds,
    best,
  ];
  const { line, dots } =
    along === "evaluations" ? byEvaluations(run) : { line: marks.map(marked), dots: [] };
  return [
    {
      name: status.name,
      type: "line",
      step: "end",
      showSymbol: marks.length < 2,
      data: line.filter(([, value]) => plottable(value)),
    },
    {
      type: "scatter",
      data: dots,
      symbolSize: 5,
      tooltip: { show: false },
      itemStyle: { color: colour("muted"), opacity: 0.4 },
      z: 1,
    },
  ];
}

/**
 * A point of a line is a pair, and a dot has its pair as its value.
 * @param {any} point
 * @returns {number}
 */
const heightOf = (point) => (point.value ?? point)[1];

/**
 * Fits the series to a log scale, which has no place for dots below zero.
 * @param {any[]} series
 */
function onLogScale(series) {
  const shown = series.map((one) =>
    one.data.filter((/** @type {any} */ point) => heightOf(point) >= 0),
  );
  const { scale, zero } = logScaleWithZero(shown.flat().map(heightOf));
  const lift = (/** @type {number[]} */ [at, height]) => [at, height || zero];
  const lifted = (/** @type {any} */ point) =>
    point.value ? { ...point, value: lift(point.value) } : lift(point);
  return { series: series.map((one, i) => ({ ...one, data: shown[i].map(lifted) })), scale, zero };
}

/** @param {any[]} series */
function onLinearScale(series) {
  const tamed = series.map((one) =>
    one.type === "scatter" ? { ...one, data: withoutWild(one.data) } : one,
  );
  return { series: tamed, scale: {}, zero: 0 };
}

/**
 * @param {URLSearchParams} query
 * @param {Run[]} runs
 * @param {{width?: string, height?: number}} more
 */
export function progressPlot(query, runs, { width = "", height }) {
  const [scales, efforts] = [
    ["linear", "log"],
    ["evaluations", "time", "cost"],
  ];
  const costly = runs.every(({ status }) => goesByCost(status));
  const along = chosen(query, "along", efforts, costly ? "cost" : "evaluations");
  const all = runs.flatMap((run) => seriesOf(run, along));
  const bests = all.flatMap(({ type, data }) => (type === "line" ? data.map(heightOf) : []));
  const positive = bests.filter((best) => best > 0);
  const fitsLog = positive.length > 0 && bests.every((best) => best >= 0);
  const wide = fitsLog && Math.max(...positive) > 1000 * Math.min(...positive);
  const wanted = chosen(query, "scale", scales, wide ? "log" : "linear");
  const { series, scale, zero } =
    wanted === "log" && fitsLog ? onLogScale(all) : onLinearScale(all);
  const option = {
    legend: runs.length > 1 ? legend(runs.map(({ status }) => status.name)) : undefined,
    tooltip: {
      trigger: "axis",
      valueFormatter: (/** @type {number} */ value) => show(value === zero ? 0 : value),
    },
    xAxis: effortAxis(along, runs[0].status),
    yAxis: axis(runs[0].status.objectives[0].name, scale),
    series,
  };
  const refused = wanted === "log" && !fitsLog && bests.length > 0;
  return plot("Best so far", width, bests.length ? option : "No trial is complete yet.", {
    controls: [
      picker("Scale", "scale", scales, wanted),
      picker("Against", "along", efforts, along),
    ],
    height,
    caption: refused ? "A log scale cannot show these values, so this one is linear." : "",
  });
}
