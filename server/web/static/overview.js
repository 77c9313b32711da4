// A session at a glance: its progress, the setting to use or the front, its workers and failures.

import { chosen } from "./address.js";
import { TITLE_LETTERS, axis, categoryAxis, colour } from "./chart.js";
import { badge, card, el, empty, picker, table, trialCell } from "./dom.js";
import { mayBeBest, plottable, show } from "./format.js";
import { shortener } from "./labels.js";
import { plot } from "./plot.js";
import { effortAt, progressPlot } from "./progress.js";
import { instancesPlot, standingsCard } from "./race.js";
import { recommendationCard } from "./recommendation.js";
import { read } from "./store.js";

/** @param {string} state */
const stateColour = (state) =>
  colour({ complete: "accent", failed: "bad", lost: "bad", running: "muted" }[state] ?? "warn");

/**
 * @param {Trial[]} trials the latest
 */
function timeline(trials) {
  const started = trials.filter((trial) => trial.end_time || trial.state === "running");
  if (!started.length) return "No worker has asked for a trial yet.";
  const workers = [...new Set(started.map((trial) => trial.worker ?? "unnamed"))].sort();
  return {
    tooltip: { formatter: (/** @type {any} */ { name, value }) => `${name}\n${workers[value[0]]}` },
    xAxis: axis("", { type: "time", axisLabel: { color: colour("muted"), hideOverlap: true } }),
    yAxis: categoryAxis(workers),
    series: [
      {
        type: "custom",
        encode: { x: [1, 2], y: 0 },
        data: started.map((trial) => ({
          name: `trial ${trial.id}: ${trial.state}`,
          value: [
            workers.indexOf(trial.worker ?? "unnamed"),
            Date.parse(trial.start_time ?? ""),
            trial.end_time ? Date.parse(trial.end_time) : Date.now(),
          ],
          itemStyle: { color: stateColour(trial.state) },
        })),
        renderItem(/** @type {any} */ _, /** @type {any} */ item) {
          const [[left, y], [right]] = [1, 2].map((end) =>
            item.coord([item.value(end), item.value(0)]),
          );
          const height = Math.min(0.7 * item.size([0, 1])[1], 26);
          return {
            type: "rect",
            shape: { x: left, y: y - height / 2, width: Math.max(right - left - 1, 1), height },
            style: { fill: item.visual("color") },
          };
        },
      },
    ],
  };
}

/**
 * @param {Status} status
 * @param {Trial[]} trials
 * @param {string[]} names of two objectives
 */
function pareto(status, trials, names) {
  const dots = (/** @type {Trial[]} */ some) =>
    some
      .map((trial) => ({
        name: `trial ${trial.id}`,
        value: names.map((name) => trial.values[name]),
      }))
      .filter(({ value }) => value.every(plottable));
  const title = shortener(names, TITLE_LETTERS);
  if (!status.front.length) return `${status.note}.`;
  return {
    tooltip: {
      formatter: (/** @type {any} */ { name, value }) => `${name}\n${value.map(show).join(", ")}`,
    },
    xAxis: axis(title(names[0])),
    yAxis: axis(title(names[1])),
    series: [
      { type: "scatter", data: dots(status.front), symbolSize: 8, z: 3 },
      {
        type: "scatter",
        data: dots(trials.filter(mayBeBest)),
        symbolSize: 5,
        itemStyle: { color: colour("muted"), opacity: 0.4 },
      },
    ],
  };
}

/** @param {string} session */
async function latestFailures(session) {
  const pages = await Promise.all(
    ["failed", "lost", "infeasible"].map((state) =>
      read("trials", { session, state, order: "newest", count: "8" }),
    ),
  );
  /** @type {Trial[]} */
  const trials = pages
    .flatMap((page) => page.trials)
    .sort((a, b) => b.id - a.id)
    .slice(0, 8);
  if (!trials.length) return empty("No trial is listed as failed.");
  return table(
    ["Trial", "State", "Reason"],
    trials.map((trial) => [
      trialCell(session, trial.id),
      badge(trial.state),
      el("pre", "", trial.reason ?? ""),
    ]),
    trials.map(({ id }) => id),
  );
}

/**
 * @param {URLSearchParams} query
 * @param {Status} status
 * @param {Trial[]} trials
 */
function frontPlot(query, status, trials) {
  const names = status.objectives.map(({ name }) => name);
  const [x, y] = [chosen(query, "x", names), chosen(query, "y", names, names[1])];
  return plot("Pareto front", "half", pareto(status, trials, [x, y]), {
    controls: [picker("Horizontal", "x", names, x), picker("Vertical", "y", names, y)],
  });
}

/** @param {Trial[]} trials the latest */
const workersPlot = (trials) =>
  plot("Workers, over the latest trials", "", timeline(trials), {
    controls: [el("span", "muted", "Pruned, infeasible or withdrawn in amber, failed in red")],
    height: Math.min(70 + 34 * new Set(trials.map(({ worker }) => worker)).size, 420),
  });

/** @type {Tab} */
export async function overviewTab(query, status) {
  const session = status.name;
  const [marks, trials, latest, failures] = await Promise.all([
    read("progress", { session }),
    read("sample", { session }),
    read("trials", { session, order: "newest", count: "300" }),
    latestFailures(session),
  ]);
  const runs = [{ status, marks, trials }];
  const several = status.objectives.length > 1;
  return [
    several ? frontPlot(query, status, trials) : null,
    status.standings
      ? instancesPlot(status)
      : progressPlot(query, runs, effortAt(query, runs), {
          width: several ? "half" : "two-thirds",
        }),
    several ? null : recommendationCard(status),
    status.standings ? standingsCard(session, status.standings) : null,
    workersPlot(latest.trials),
    card("Latest failures", "", [], failures),
  ];
}
