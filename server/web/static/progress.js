// The plot of the best value so far, for one session or several.

import { chosen } from "./address.js";
import { axis, label, legend, logScaleWithZero, palette } from "./chart.js";
import { picker } from "./dom.js";
import { count, duration, goesByCost, show } from "./format.js";
import { isNoisy } from "./noise.js";
import { plot } from "./plot.js";
import { seriesOf } from "./progress_series.js";

/** @typedef {import("./progress_series.js").Run} Run */

const SCALES = ["linear", "log"];
const EFFORTS = ["evaluations", "time", "cost"];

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
 */
export function effortAt(query, runs) {
  const costly = runs.every(({ status }) => goesByCost(status));
  return chosen(query, "along", EFFORTS, costly ? "cost" : "evaluations");
}

/** @param {any[]} series */
const noiseCaption = (series) =>
  "Under noise, a diamond is the estimate for the setting to use, with its 95% interval. " +
  (series.some(({ lineStyle }) => lineStyle?.type === "dashed")
    ? "A dashed line is the best single measurement, which is partly luck."
    : "The best single measurement is partly luck, so it has no line.");

/**
 * @param {URLSearchParams} query
 * @param {Run[]} runs with the same first objective
 * @param {string} along
 * @param {{title?: string, width?: string, height?: number, compared?: boolean}} more
 */
export function progressPlot(query, runs, along, more) {
  const { title = "Best so far", width = "", height, compared = false } = more;
  const colours = palette();
  const all = runs.flatMap((run, i) =>
    seriesOf(run, along, compared).map((one) => ({ ...one, color: colours[i % colours.length] })),
  );
  const bests = all.flatMap(({ type, data }) => (type === "line" ? data.map(heightOf) : []));
  const positive = bests.filter((best) => best > 0);
  const fitsLog = positive.length > 0 && bests.every((best) => best >= 0);
  const wide = fitsLog && Math.max(...positive) > 1000 * Math.min(...positive);
  const wanted = chosen(query, "scale", SCALES, wide ? "log" : "linear");
  const { series, scale, zero } =
    wanted === "log" && fitsLog ? onLogScale(all) : onLinearScale(all);
  const option = {
    legend: compared ? legend(runs.map(({ status }) => status.name)) : undefined,
    tooltip: {
      trigger: "axis",
      valueFormatter: (/** @type {number} */ value) => show(value === zero ? 0 : value),
    },
    xAxis: effortAxis(along, runs[0].status),
    yAxis: axis(runs[0].status.objectives[0].name, scale),
    series,
  };
  const captions = [
    wanted === "log" && !fitsLog && "A log scale cannot show these values, so this one is linear.",
    runs.some(({ status }) => isNoisy(status)) && noiseCaption(series),
  ];
  const why = runs.some(({ status }) => status.standings)
    ? "With instances, no one trial is best."
    : "No trial is complete yet.";
  return plot(title, width, bests.length ? option : why, {
    controls: [
      picker("Scale", "scale", SCALES, wanted),
      picker("Against", "along", EFFORTS, along),
    ],
    height,
    caption: bests.length ? captions.filter(Boolean).join(" ") : "",
  });
}
