// Inside the algorithm: its spread over time and per variable, and the structure that it found.

import { axis, categoryAxis, colour, label, legend, logScale } from "./chart.js";
import { card, el, table } from "./dom.js";
import { count, plottable, show } from "./format.js";
import { plot } from "./plot.js";
import { read } from "./store.js";

const SCALES = ["spread", "step_size", "trust_radius", "noise"];
const MOST_DOTS = 3000;

/**
 * @template T
 * @param {T[]} items
 */
const thin = (items) => items.filter((_, i) => i % Math.ceil(items.length / MOST_DOTS) === 0);

const variableAxis = () =>
  axis("variable", {
    min: 0,
    max: "dataMax",
    minInterval: 1,
    axisLabel: label(count),
    splitLine: { show: false },
  });

/** @param {Mark[]} marks */
function history(marks) {
  const series = SCALES.map((name) => ({
    name: name.replace("_", " "),
    type: "line",
    showSymbol: false,
    data: marks
      .map((mark) => [mark.evaluations, mark.state[name]])
      .filter(([, value]) => plottable(value) && value > 0),
  })).filter(({ data }) => data.length);
  if (!series.length) return null;
  return {
    legend: legend(series.map(({ name }) => name)),
    tooltip: { trigger: "axis" },
    xAxis: axis("evaluations", { min: 0, axisLabel: label(count), splitLine: { show: false } }),
    yAxis: axis("", logScale(series.flatMap(({ data }) => data.map(([, value]) => Number(value))))),
    series,
  };
}

/** @param {Status["model"]} model */
function spread(model) {
  const data = thin(
    model.spread
      .map((value, variable) => [variable, value])
      .filter(([, value]) => plottable(value) && value > 0),
  );
  if (!data.length) return null;
  const values = data.map(([, value]) => Number(value));
  const yAxis = axis(
    "standard deviation",
    Math.max(...values) > 30 * Math.min(...values) ? logScale(values) : {},
  );
  return {
    xAxis: variableAxis(),
    yAxis,
    series: [{ type: "scatter", symbolSize: data.length > 200 ? 4 : 8, data }],
  };
}

/** @param {Status["model"]} model */
function structure({ groups, separable, idle }) {
  const rows = [
    ...[...groups]
      .sort((a, b) => b.length - a.length)
      .slice(0, 30)
      .map((variables, i) => ({ name: `group ${i + 1}`, variables })),
    { name: "separable", variables: separable, color: colour("muted") },
    { name: "idle", variables: idle, color: colour("line") },
  ].filter(({ variables }) => variables.length);
  if (!rows.length) return null;
  return {
    tooltip: { formatter: (/** @type {any} */ { value }) => `variable ${value[0]}` },
    xAxis: variableAxis(),
    yAxis: categoryAxis(rows.map(({ name, variables }) => `${name} (${count(variables.length)})`)),
    series: rows.map((row, index) => ({
      type: "scatter",
      symbol: "rect",
      symbolSize: [2, 10],
      color: "color" in row ? row.color : colour("accent"),
      data: thin(row.variables).map((variable) => [variable, index]),
    })),
  };
}

/** @param {Record<string, number>} spending */
function spent(spending) {
  const entries = Object.entries(spending).sort((a, b) => b[1] - a[1]);
  if (!entries.length) return null;
  return {
    xAxis: axis("evaluations", { min: 0, axisLabel: label(count) }),
    yAxis: categoryAxis(entries.map(([name]) => name)),
    series: [{ type: "bar", barMaxWidth: 20, data: entries.map(([, evaluations]) => evaluations) }],
  };
}

/** @param {Status} status */
function methodCard({ search, note, counts }) {
  const state = Object.entries(search.state);
  const reasons = [search.method, search.reason, counts.complete ? note : ""];
  return card(
    "Method",
    "",
    [],
    el("p", "muted", reasons.filter(Boolean).join(": ")),
    search.rebuilt ? el("p", "muted", `The search was ${search.rebuilt}.`) : null,
    state.length
      ? table(
          state.map(([name]) => name.replace("_", " ")),
          [state.map(([, value]) => show(value))],
        )
      : null,
  );
}

/** @param {Status} status */
function sourcesCard({ sources }) {
  if (!sources) return null;
  const rows = sources.map(({ name, own, matched, settings, trust }) => [
    own ? "Before a remeasurement" : name,
    trust === null ? "" : `${Math.round(100 * trust)}%`,
    count(settings),
    matched.join(", "),
  ]);
  return card("Hints", "", [], table(["From", "Trust", "Settings", "Matched on"], rows));
}

/** @type {Tab} */
export async function searchTab(_, { name: session }) {
  /** @type {[Status, Mark[]]} */
  const [status, marks] = await Promise.all([
    read("status", { session, model: "" }),
    read("progress", { session }),
  ]);
  // Each method has only some of these to show.
  const options = {
    "Spread and step size": history(marks),
    "Spread per variable": spread(status.model),
    "Variables that interact": structure(status.model),
    "Where the budget went": spent(status.search.spending),
  };
  return [
    methodCard(status),
    sourcesCard(status),
    ...Object.entries(options).map(([title, option]) => option && plot(title, "half", option)),
  ];
}
