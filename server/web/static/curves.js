// The plot of learning curves: trials' intermediate values, or settings' results by fidelity.

import { axis, colour, label } from "./chart.js";
import { listLabels } from "./dimensions.js";
import { own, plottable } from "./format.js";

/** @typedef {{id: number, points: Numeric[][], stopped: boolean}} Curve */

const MOST_CURVES = 150;

/**
 * @param {Trial[]} trials
 * @returns {Curve[]}
 */
const reported = (trials) =>
  trials.flatMap(({ id, intermediate_values: points, state }) =>
    points ? [{ id, points, stopped: state === "pruned" }] : [],
  );

/**
 * Each setting's curve stands for its last trial. An ordinal's level is its index.
 * @param {Trial[]} trials
 * @param {Parameter} fidelity
 * @param {string} objective
 * @returns {Curve[]}
 */
function climbed(trials, { name, ordinal }, objective) {
  /** @type {Map<string, Curve>} */
  const settings = new Map();
  for (const { id, params, values, partial, purpose, excluded } of trials) {
    const [level, value] = [own(params, name), own(values, objective)];
    if (level === undefined || value === undefined || purpose || excluded) continue;
    const key = JSON.stringify({ ...params, [name]: null });
    const place = ordinal?.findIndex((item) => String(item) === String(level)) ?? Number(level);
    const points = [...(settings.get(key)?.points ?? []), [place, value]];
    points.sort((a, b) => Number(a[0]) - Number(b[0]));
    settings.set(key, { id, points, stopped: Boolean(partial) });
  }
  return [...settings.values()];
}

/** @param {Parameter | undefined} fidelity */
function stepAxis(fidelity) {
  const plain = { minInterval: fidelity?.float ? 0 : 1, splitLine: { show: false } };
  if (!fidelity?.ordinal) return axis(fidelity?.name ?? "step", plain);
  const { name, ordinal } = fidelity;
  const labels = listLabels(ordinal);
  return axis(name, { ...plain, axisLabel: label((index) => labels[index] ?? "") });
}

/**
 * @param {Status} status
 * @param {Trial[]} trials
 */
export function curves(status, trials) {
  const objective = status.objectives[0].name;
  const fidelity = status.parameters.find((parameter) => parameter.fidelity);
  const all = fidelity ? climbed(trials, fidelity, objective) : reported(trials);
  if (!all.length) return "No trial has reported intermediate values.";
  const best = (/** @type {Curve} */ curve) => curve.id === status.best?.id;
  return {
    xAxis: stepAxis(fidelity),
    yAxis: axis(objective),
    series: all
      .filter((curve, i) => best(curve) || i >= all.length - MOST_CURVES)
      .map((curve) => ({
        name: `trial ${curve.id}`,
        type: "line",
        triggerLineEvent: true,
        symbolSize: 3,
        showSymbol: curve.points.length === 1,
        z: best(curve) ? 3 : 2,
        color: colour(best(curve) ? "accent" : curve.stopped ? "warn" : "muted"),
        lineStyle: { width: best(curve) ? 3 : 1, opacity: best(curve) ? 1 : 0.5 },
        data: curve.points.filter(([, value]) => plottable(value)),
      })),
  };
}
