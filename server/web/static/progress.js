// The plot of the best value so far, for one session or several.

import { Chart, axis, colour, label, legend, logScale } from "./chart.js";
import { select } from "./dom.js";
import { count, duration, plottable } from "./format.js";

/** @typedef {{status: Status, marks: Mark[], trials?: Trial[]}} Run */

export class ProgressChart extends Chart {
  /** @param {string} width */
  constructor(width) {
    const scale = select("Scale", ["linear", "log"], () => this.show(this.runs));
    const along = select("Against", ["evaluations", "time"], () => this.show(this.runs));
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
    this.runs = runs;
    const log = this.scale.value === "log";
    const timed = this.along.value === "time";
    const visible = (/** @type {unknown[]} */ [, value]) => plottable(value) && (!log || value > 0);
    const lines = runs.map(({ status, marks }) => ({
      name: status.name,
      type: "line",
      step: "end",
      showSymbol: marks.length < 2,
      data: marks
        .map((mark) => [timed ? mark.seconds : mark.evaluations, mark.best])
        .filter(visible),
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
    const dots = (timed ? [] : (runs[0].trials ?? []))
      .filter((trial) => trial.state === "complete")
      .map((trial) => [trial.id, trial.values[objective]])
      .filter(visible);
    // A few wild trials must not flatten the line.
    const heights = dots.map(([, value]) => Number(value)).sort((a, b) => a - b);
    const [low, high] = [0.05, 0.95].map((share) => heights[Math.floor(share * heights.length)]);
    const near = dots.filter(
      ([, value]) => log || Math.abs(Number(value) - (low + high) / 2) <= 2 * (high - low),
    );
    this.draw({
      legend: runs.length > 1 ? legend() : undefined,
      tooltip: { trigger: "axis" },
      xAxis: axis(timed ? "time" : "evaluations", {
        min: 0,
        axisLabel: label(timed ? duration : count),
        splitLine: { show: false },
        minInterval: timed ? 0 : 1,
      }),
      yAxis: axis(
        objective,
        log
          ? logScale(
              [...lines.flatMap(({ data }) => data), ...near].map(([, value]) => Number(value)),
            )
          : {},
      ),
      series: [
        ...lines,
        {
          type: "scatter",
          data: near,
          symbolSize: 4,
          silent: true,
          tooltip: { show: false },
          itemStyle: { color: colour("muted"), opacity: 0.4 },
          z: 1,
        },
      ],
    });
  }
}
