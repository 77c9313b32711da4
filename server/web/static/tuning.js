// How the parameters bear on an objective.

import { api } from "./api.js";
import { Chart, axis, colour, label, logScale, ramp } from "./chart.js";
import { contour } from "./contour.js";
import { curves } from "./curves.js";
import { dimensionAxis, dimensions, ranked } from "./dimensions.js";
import { el, select } from "./dom.js";
import { plottable, show } from "./format.js";

/** @typedef {import("./dimensions.js").Dimension} Dimension */
/** @typedef {import("./dimensions.js").Result} Result */

const MOST_AXES = 10;

/** @param {Result} result */
const shade = ({ rank }) => echarts.color.lerp(rank, ramp());

/**
 * Logarithmic where the values span decades.
 * @param {string} name
 * @param {Result[]} results
 */
function valueAxis(name, results) {
  const values = results.map(({ value }) => value);
  return axis(
    name,
    Math.min(...values) > 0 && Math.max(...values) > 300 * Math.min(...values)
      ? logScale(values)
      : {},
  );
}

/**
 * An axis of the parallel plot. Where some trials lack the parameter, it has a place of its own for
 * them at its foot: left out, their lines would cross it at values that they never had.
 * @param {Dimension} dimension
 * @param {Result[]} results
 */
function column(dimension, results) {
  const { place, least, most, text, listed } = dimension;
  if (results.every(({ trial }) => plottable(place(trial))))
    return { place, axis: dimensionAxis(dimension) };
  const foot = least - (most - least) / 5;
  const ticks = listed
    ? Array.from({ length: most - least }, (_, i) => i)
    : [least, (least + most) / 2, most];
  const axisLabel = {
    ...label((at) => (at < least ? "inactive" : text(at))),
    customValues: [foot, ...ticks],
  };
  return {
    place: (/** @type {Trial} */ trial) => (plottable(place(trial)) ? place(trial) : foot),
    axis: { ...dimensionAxis(dimension), min: foot, axisLabel },
  };
}

/**
 * @param {Dimension[]} shown
 * @param {Result[]} results
 * @param {string} objective
 * @param {number} width in pixels
 */
function parallel(shown, results, objective, width) {
  const columns = shown
    .slice(0, Math.min(MOST_AXES, Math.floor(width / 110)))
    .map((one) => column(one, results));
  const style = {
    nameLocation: "end",
    nameGap: 12,
    nameTruncate: { maxWidth: width / (columns.length + 1) },
    axisLine: { lineStyle: { color: colour("muted") } },
    splitLine: { show: false },
  };
  return {
    parallel: { left: 60, right: 70, top: 34, bottom: 14 },
    parallelAxis: [...columns.map((one) => one.axis), valueAxis(objective, results)].map(
      (one, dim) => ({
        ...one,
        ...style,
        dim,
        axisLabel: {
          ...one.axisLabel,
          color: colour("text"),
          textBorderColor: colour("card"),
          textBorderWidth: 3,
        },
      }),
    ),
    series: [
      {
        type: "parallel",
        lineStyle: { width: 1.2, opacity: results.length > 300 ? 0.25 : 0.55 },
        data: results.map((result) => ({
          name: `trial ${result.trial.id}`,
          value: [...columns.map(({ place }) => place(result.trial)), result.value],
          lineStyle: { color: shade(result) },
        })),
      },
    ],
  };
}

/**
 * @param {Dimension} dimension
 * @param {Result[]} results
 * @param {string} objective
 */
const slice = (dimension, results, objective) => ({
  tooltip: {
    formatter: (/** @type {any} */ { name, value }) =>
      `${name}\n${dimension.text(value[0])}: ${show(value[1])}`,
  },
  xAxis: dimensionAxis(dimension),
  yAxis: valueAxis(objective, results),
  series: [
    {
      type: "scatter",
      symbolSize: 7,
      data: results.map((result) => ({
        name: `trial ${result.trial.id}`,
        value: [dimension.place(result.trial), result.value],
        itemStyle: { color: shade(result) },
      })),
    },
  ],
});

/** @param {Status["importances"][number]} found */
function importance(found) {
  const shares = Object.entries(found.shares)
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_AXES);
  if (!shares.length) return `There is ${found.note}.`;
  const percent = (/** @type {number} */ share) => `${Math.round(100 * share)}%`;
  return {
    tooltip: { valueFormatter: percent },
    xAxis: axis("", { min: 0, axisLabel: label(percent) }),
    yAxis: axis("", {
      type: "category",
      inverse: true,
      data: shares.map(([name]) => name),
      axisLabel: label(String),
      splitLine: { show: false },
    }),
    series: [{ type: "bar", barMaxWidth: 20, data: shares.map(([, share]) => share) }],
  };
}

/**
 * @param {string} session
 * @returns {View<Status>}
 */
export function tuningTab(session) {
  let redraw = () => {};
  const [sliced, across, upwards] = ["Parameter", "Horizontal", "Vertical"].map((name) =>
    select(name, [], () => redraw()),
  );
  const charts = {
    parallel: new Chart("Parallel coordinates", "", [
      el("span", "muted", "Green is better. Drag along an axis to filter."),
    ]),
    importance: new Chart("Importance", "half"),
    slice: new Chart("Slice", "half", [sliced]),
    contour: new Chart("Contour", "half", [across, upwards]),
    curves: new Chart("Learning curves", "half", [
      el("span", "muted", "Stopped early in amber, the best in bold"),
    ]),
  };
  let drawAll = () => {};
  const objectives = select("Objective", [], () => drawAll());
  const chooser = el(
    "label",
    { className: "row whole muted", hidden: true },
    "Objective",
    objectives,
  );

  /**
   * @param {Status} status
   * @param {Trial[]} trials
   */
  function draw(status, trials) {
    const objective = status.objectives[objectives.selectedIndex];
    const found = status.importances[objectives.selectedIndex];
    const results = ranked(objective, trials);
    const shown = results.length ? dimensions(status, trials, found.shares) : [];
    charts.importance.draw(importance(found));
    charts.curves.draw(curves(status, trials));
    for (const picker of [sliced, across, upwards]) picker.hidden = !shown.length;
    if (!shown.length) {
      const why =
        status.best || status.front.length
          ? "These plots are for up to 100 variables. The Search tab shows larger problems."
          : "No trial is complete yet.";
      for (const chart of [charts.parallel, charts.slice, charts.contour]) chart.draw(why);
      return;
    }
    for (const picker of [sliced, across, upwards].filter(
      ({ length }) => length !== shown.length,
    )) {
      picker.replaceChildren(...shown.map(({ name }) => new Option(name, name)));
      picker.selectedIndex = picker === upwards ? Math.min(1, shown.length - 1) : 0;
    }
    const picked = (/** @type {HTMLSelectElement} */ { value }) =>
      shown.find(({ name }) => name === value) ?? shown[0];
    redraw = () => {
      charts.slice.draw(slice(picked(sliced), results, objective.name));
      charts.contour.draw(
        across.value === upwards.value
          ? "This needs two different parameters."
          : contour([picked(across), picked(upwards)], results),
      );
    };
    charts.parallel.draw(
      parallel(shown, results, objective.name, charts.parallel.element.clientWidth),
    );
    redraw();
  }

  return {
    element: el("div", "cards", chooser, ...Object.values(charts).map(({ element }) => element)),
    async refresh() {
      /** @type {[Status, Trial[]]} */
      const [status, trials] = await Promise.all([
        api("status", { session, importance: "" }),
        api("sample", { session }),
      ]);
      if (objectives.length !== status.objectives.length)
        objectives.replaceChildren(...status.objectives.map(({ name }) => new Option(name, name)));
      chooser.hidden = objectives.length < 2;
      drawAll = () => draw(status, trials);
      drawAll();
    },
  };
}
