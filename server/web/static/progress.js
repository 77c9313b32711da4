// The plot of the best value so far, for one session or several.

import { Chart, axis, colour, label, legend, logScale } from "./chart.js";
import { select } from "./dom.js";
import { costText, count, duration, goesByCost, mayBeBest, plottable } from "./format.js";

/** @typedef {{status: Status, marks: Mark[], trials?: Trial[]}} Run */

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
  const ended = trials
    .filter(({ state }) => !["queued", "running", "withdrawn"].includes(state))
    .sort((a, b) => (a.end_time ?? "").localeCompare(b.end_time ?? ""));
  let evaluations = 0;
  const dots = ended.flatMap((trial) => {
    evaluations += trial.attempts ? 1 : 0;
    const value = trial.values[name];
    if (!mayBeBest(trial) || !plottable(value)) return [];
    // In a sample the id stands in, though never before the line has reached that value.
    const reached = () =>
      marks.find(({ best }) => plottable(best) && !better(value, best))?.evaluations ?? 0;
    const at = whole ? evaluations : Math.min(Math.max(trial.id, reached()), status.evaluations);
    return [{ name: `trial ${trial.id}`, value: /** @type {[number, number]} */ ([at, value]) }];
  });
  if (!whole) return { dots, line: marks.map((mark) => [mark.evaluations, mark.best]) };
  // Unlike the marks, the trials follow corrections.
  let best = dots[0]?.value[1];
  const line = dots.map(({ value: [at, value] }) => [
    at,
    (best = better(value, best) ? value : best),
  ]);
  return { dots, line: [...line, [evaluations, best]] };
}

export class ProgressChart extends Chart {
  /** @param {string} width */
  constructor(width) {
    const scale = select("Scale", ["linear", "log"], () => this.show(this.runs));
    const along = select("Against", ["evaluations", "time", "cost"], () => this.show(this.runs));
    super("Best so far", width, [scale, along]);
    this.scale = scale;
    this.along = along;
    /** @type {Run[]} */
    this.runs = [];
  }

  /** @param {Run[]} runs */
  show(runs) {
    const bests = (/** @type {Run} */ run) => run.marks.map((mark) => mark.best).filter(plottable);
    if (!this.runs.some((run) => bests(run).length)) {
      const all = runs.flatMap(bests);
      if (all.every((best) => best > 0) && Math.max(...all) > 1000 * Math.min(...all))
        this.scale.value = "log";
    }
    if (!this.runs.length && runs.length && runs.every(({ status }) => goesByCost(status)))
      this.along.value = "cost";
    this.runs = runs;
    const log = this.scale.value === "log";
    const along = this.along.value;
    const byCount = along === "evaluations";
    const marked = (/** @type {Mark} */ mark) => [
      along === "cost" ? mark.cost : mark.seconds,
      mark.best,
    ];
    const visible = (/** @type {unknown[]} */ [, value]) => plottable(value) && (!log || value > 0);
    const counted = runs.map(byEvaluations);
    const lines = runs.map(({ status, marks }, i) => ({
      name: status.name,
      type: "line",
      step: "end",
      showSymbol: marks.length < 2,
      data: (byCount ? counted[i].line : marks.map(marked)).filter(visible),
    }));
    if (!lines.some((line) => line.data.length)) {
      this.draw(
        runs.some((run) => bests(run).length)
          ? "A log scale needs values above zero."
          : "No trial is complete yet.",
      );
      return;
    }
    const objective = runs[0].status.objectives[0].name;
    const dots = byCount ? counted[0].dots.filter(({ value }) => visible(value)) : [];
    // A few wild trials must not flatten the line.
    const heights = dots.map(({ value }) => value[1]).sort((a, b) => a - b);
    const [low, high] = [0.05, 0.95].map((share) => heights[Math.floor(share * heights.length)]);
    const near = dots.filter(
      ({ value }) => log || Math.abs(value[1] - (low + high) / 2) <= 2 * (high - low),
    );
    this.draw({
      legend: runs.length > 1 ? legend() : undefined,
      tooltip: { trigger: "axis" },
      xAxis: axis(along === "cost" ? (runs[0].status.cost_name ?? along) : along, {
        min: 0,
        axisLabel: label(
          along === "cost" ? (cost) => costText(runs[0].status, cost) : byCount ? count : duration,
        ),
        splitLine: { show: false },
        minInterval: byCount ? 1 : 0,
      }),
      yAxis: axis(
        objective,
        log
          ? logScale(
              [...lines.flatMap(({ data }) => data), ...near.map(({ value }) => value)].map(
                ([, value]) => Number(value),
              ),
            )
          : {},
      ),
      series: [
        ...lines,
        {
          type: "scatter",
          data: near,
          symbolSize: 5,
          tooltip: { show: false },
          itemStyle: { color: colour("muted"), opacity: 0.4 },
          z: 1,
        },
      ],
    });
  }
}
