// How the parameters bear on an objective.

import { chosen } from "./address.js";
import { axis, categoryAxis, colour, label, logScale, ramp } from "./chart.js";
import { contour } from "./contour.js";
import { curves } from "./curves.js";
import { dimensionAxis, dimensions, ranked } from "./dimensions.js";
import { el, picker } from "./dom.js";
import { plottable, show } from "./format.js";
import { shortener } from "./labels.js";
import { plot } from "./plot.js";
import { read } from "./store.js";

/** @typedef {import("./dimensions.js").Dimension} Dimension */
/** @typedef {import("./dimensions.js").Result} Result */

const MOST_AXES = 10;
// Of the parallel plot, in pixels.
const MARGIN = 60;
const LETTER_WIDTH = 7;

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
    .slice(0, Math.min(MOST_AXES, Math.max(Math.floor((width - 2 * MARGIN) / 85), 1)))
    .map((one) => column(one, results));
  const names = [...shown.slice(0, columns.length).map(({ name }) => name), objective];
  const letters = Math.min(width / names.length, 2 * MARGIN) / LETTER_WIDTH;
  const title = shortener(names, Math.floor(letters));
  const style = {
    nameLocation: "end",
    nameGap: 12,
    areaSelectStyle: { color: colour("accent"), borderColor: colour("accent"), opacity: 0.25 },
    axisLine: { lineStyle: { color: colour("muted") } },
    splitLine: { show: false },
  };
  return {
    parallel: { left: MARGIN, right: MARGIN + 20, top: 34, bottom: 14 },
    parallelAxis: [...columns.map((one) => one.axis), valueAxis(objective, results)].map(
      (one, dim) => ({
        ...one,
        ...style,
        dim,
        name: title(names[dim]),
        brushKey: `${dim < columns.length ? "brush" : "values"}.${names[dim]}`,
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
  const contexts = Object.entries(found.context_shares ?? {}).map(
    ([name, share]) => /** @type {const} */ ([`${name} (context)`, share]),
  );
  const shares = [...Object.entries(found.shares), ...contexts]
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_AXES);
  if (!shares.length) return `There is ${found.note}.`;
  const percent = (/** @type {number} */ share) => `${Math.round(100 * share)}%`;
  return {
    tooltip: { valueFormatter: percent },
    xAxis: axis("", { min: 0, axisLabel: label(percent) }),
    yAxis: categoryAxis(shares.map(([name]) => name)),
    series: [{ type: "bar", barMaxWidth: 20, data: shares.map(([, share]) => share) }],
  };
}

/**
 * The slice and the contour, with the lists that pick their parameters.
 * @param {URLSearchParams} query
 * @param {Dimension[]} shown
 * @param {Result[]} results
 * @param {string} objective
 */
function sections(query, shown, results, objective) {
  const names = shown.map(({ name }) => name);
  const [sliced, across, upwards] = [
    chosen(query, "slice", names),
    chosen(query, "across", names),
    chosen(query, "upwards", names, names[1] ?? names[0]),
  ];
  const named = (/** @type {string} */ name) => shown[names.indexOf(name)];
  const map =
    across === upwards
      ? "This needs two different parameters."
      : contour([named(across), named(upwards)], results);
  return [
    plot("Slice", "half", slice(named(sliced), results, objective), {
      controls: [picker("Parameter", "slice", names, sliced)],
    }),
    plot("Contour", "half", map, {
      controls: [
        picker("Horizontal", "across", names, across),
        picker("Vertical", "upwards", names, upwards),
      ],
    }),
  ];
}

/** @type {Tab} */
export async function tuningTab(query, { name: session }) {
  /** @type {[Status, Trial[]]} */
  const [status, trials] = await Promise.all([
    read("status", { session, importance: "" }),
    read("sample", { session }),
  ]);
  const objectives = status.objectives.map(({ name }) => name);
  const objective = chosen(query, "objective", objectives);
  const found = status.importances[objectives.indexOf(objective)];
  const results = ranked(status.objectives[objectives.indexOf(objective)], trials);
  const shown = results.length ? dimensions(status, trials, found.shares) : [];
  const why = status.standings
    ? "A trial is one run on one instance, so trials cannot be compared. The Overview has the settings."
    : status.best || status.front.length
      ? "These plots are for up to 100 variables. The Search tab shows larger problems."
      : "No trial is complete yet.";
  const lines = (/** @type {number} */ width) => parallel(shown, results, objective, width);
  const chooser = picker("Objective", "objective", objectives, objective);
  return [
    objectives.length > 1 ? el("label", "row whole muted", "Objective", chooser) : null,
    plot("Parallel coordinates", "", shown.length ? lines : why, {
      controls: [el("span", "muted", "Green is better. Drag along an axis to filter.")],
    }),
    plot("Importance", "half", importance(found)),
    ...(shown.length
      ? sections(query, shown, results, objective)
      : ["Slice", "Contour"].map((title) => plot(title, "half", why))),
    plot("Learning curves", "half", curves(status, trials), {
      controls: [el("span", "muted", "Stopped early in amber, the best in bold")],
    }),
  ];
}
