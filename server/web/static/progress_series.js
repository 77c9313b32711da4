// What one session adds to the plot of progress.

import { colour } from "./chart.js";
import { mayBeBest, plottable } from "./format.js";
import { estimateOf, isNoisy } from "./noise.js";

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
 * A diamond at the estimate, with a bar for its interval.
 * @param {Status} status
 * @param {string} along
 */
function estimateSeries(status, along) {
  const estimate = estimateOf(status);
  if (!estimate) return [];
  const at = { time: status.active_seconds, cost: status.cost }[along] ?? status.evaluations;
  const style = { type: "line", z: 4, clip: false };
  return [
    { ...style, symbol: "diamond", symbolSize: 13, data: [[at, estimate.value]] },
    {
      ...style,
      symbol: "rect",
      symbolSize: [12, 2],
      tooltip: { show: false },
      data: estimate.interval.map((end) => [at, end]),
    },
  ];
}

/**
 * @param {Run} run
 * @param {string} along
 * @param {boolean} compared with other sessions
 * @returns {any[]}
 */
export function seriesOf(run, along, compared) {
  const { status, marks } = run;
  const marked = (/** @type {Mark} */ { cost, seconds, best }) => [
    along === "cost" ? cost : seconds,
    best,
  ];
  const { line, dots } =
    along === "evaluations" ? byEvaluations(run) : { line: marks.map(marked), dots: [] };
  const noisy = isNoisy(status);
  const best = {
    type: "line",
    step: "end",
    showSymbol: marks.length < 2,
    lineStyle: noisy ? { type: "dashed", width: 1 } : {},
    data: line.filter(([, value]) => plottable(value)),
  };
  const measurements = {
    type: "scatter",
    // A named dot opens its trial, in the one session that the address names.
    data: compared ? dots.map(({ value }) => ({ value })) : dots,
    symbolSize: 5,
    tooltip: { show: false },
    itemStyle: { opacity: compared ? 0.3 : 0.4, ...(!compared && { color: colour("muted") }) },
    z: 1,
  };
  const estimate = noisy ? estimateSeries(status, along) : [];
  // By its line, a noisier session would seem to be better. Noise that was not declared is only
  // the server's guess, so there the line stays.
  const series =
    status.noisy && compared ? [...estimate, measurements] : [best, measurements, ...estimate];
  return series.map((one) => ({ name: status.name, ...one }));
}
