// Several sessions side by side.

import { link } from "./address.js";
import { badge, el, table } from "./dom.js";
import { count, duration, show } from "./format.js";
import { estimateOf, intervalText, isNoisy } from "./noise.js";
import { effortAt, progressPlot } from "./progress.js";
import { read } from "./store.js";

/** @typedef {import("./progress_series.js").Run} Run */

/**
 * @param {string} session
 * @returns {Promise<Run>}
 */
async function readRun(session) {
  const [status, marks] = await Promise.all([
    read("status", { session }),
    read("progress", { session }),
  ]);
  return { status, marks, trials: isNoisy(status) ? await read("sample", { session }) : [] };
}

/** @param {Status} status */
const objectiveText = ({ objectives: [{ name, goal }] }) =>
  `${name}, ${goal === "maximize" ? "higher" : "lower"} is better`;

/**
 * Sessions share a plot only if both its axes mean the same for them.
 * @param {Run[]} runs
 * @param {string} along
 */
function comparable(runs, along) {
  /** @type {Map<string, Run[]>} */
  const groups = new Map();
  for (const run of runs) {
    const cost = along === "cost" ? `, by ${run.status.cost_name ?? "duration"}` : "";
    const title = `Best so far: ${objectiveText(run.status)}${cost}`;
    groups.set(title, [...(groups.get(title) ?? []), run]);
  }
  return [...groups];
}

/** @param {Run} run */
function resultText({ status, marks }) {
  if (!isNoisy(status)) return show(marks.at(-1)?.best ?? "none");
  const estimate = estimateOf(status);
  if (!estimate) return "no estimate yet";
  const interval = intervalText(estimate);
  return `about ${show(estimate.value)}${interval && ` (${interval})`}`;
}

/** @param {Run} run */
function row(run) {
  const { name, state, search, evaluations, active_seconds: seconds } = run.status;
  return [
    el("a", { href: link("session", { name }) }, name),
    resultText(run),
    objectiveText(run.status),
    badge(state),
    search.algorithm,
    count(evaluations),
    duration(seconds),
  ];
}

/** @param {URLSearchParams} query */
export async function comparePage(query) {
  const runs = await Promise.all([...new Set(query.getAll("name"))].map(readRun));
  const along = effortAt(query, runs);
  const groups = comparable(runs, along);
  const height = groups.length > 1 ? 300 : 420;
  const header = ["Session", "Best", "Objective", "State", "Algorithm", "Evaluations", "Time"];
  return [
    el("h1", "", "Comparison"),
    ...groups.map(([title, group]) =>
      progressPlot(query, group, along, { title, height, compared: true }),
    ),
    el("section", "card", table(header, runs.map(row))),
  ];
}
