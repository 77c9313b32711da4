// One trial's page: all that it holds.

import { link } from "./address.js";
import { settingTable } from "./captions.js";
import { axis } from "./chart.js";
import { badge, card, el, empty, table } from "./dom.js";
import { assignments, duration, plottable, settingText } from "./format.js";
import { plot } from "./plot.js";
import { mayChange, read } from "./store.js";
import { trialActions } from "./trial_actions.js";

/** @param {Trial} trial */
function facts(trial) {
  const { start_time: start, end_time: end } = trial;
  return [
    ...Object.entries(trial.values).map(([name, value]) => [name, String(value)]),
    ["Reason", trial.reason && el("pre", "", trial.reason)],
    ["Excluded", trial.excluded && el("pre", "", trial.excluded)],
    ["Repeat for", trial.purpose],
    ["Level", trial.partial && "Below the top, so it cannot be best"],
    ["Checkpoint", trial.checkpoint],
    ["Worker", trial.worker],
    ["User", trial.user],
    ["Started", start && new Date(start).toLocaleString()],
    ["Took", start && end && duration((Date.parse(end) - Date.parse(start)) / 1000)],
    ["Attempts", trial.attempts > 1 && String(trial.attempts)],
  ].flatMap(([name, value]) => (name && value ? [[name, value]] : []));
}

/**
 * As a table for a person to set, or as JSON to copy.
 * @param {Status} status
 * @param {Trial} trial
 */
const setting = (status, { by_hand: byHand, params }) =>
  byHand || status.parameters.some(({ unit, description }) => unit || description)
    ? settingTable(status, params)
    : el("pre", "", settingText(status, params));

/**
 * @param {Status} status
 * @param {Trial} trial
 */
function cards(status, trial) {
  const notes = Object.entries(trial.notes ?? {}).map(([name, note]) => [
    name,
    el("pre", "", typeof note === "string" ? note : JSON.stringify(note)),
  ]);
  const named = trial.earlier?.some(({ user }) => user);
  const header = ["State", "Values", "Setting", "Reason", ...(named ? ["User"] : [])];
  const earlier = (trial.earlier ?? []).map((record) => [
    badge(record.state),
    assignments(record.values),
    assignments(record.params),
    record.reason ?? "",
    ...(named ? [record.user ?? ""] : []),
  ]);
  return [
    card(
      "Setting",
      "half",
      [],
      Object.keys(trial.params).length ? setting(status, trial) : empty("Its point was not kept."),
      trial.dropped_params
        ? el("p", "muted", `Since dropped: ${assignments(trial.dropped_params)}`)
        : null,
    ),
    card(
      "Result",
      "half plain",
      [],
      facts(trial).length ? table([], facts(trial)) : empty("It is waiting for a worker."),
    ),
    notes.length ? card("Notes", "plain", [], table([], notes)) : null,
    trial.output ? card("The end of its output", "", [], el("pre", "", trial.output)) : null,
    earlier.length ? card("Earlier records", "", [], table(header, earlier)) : null,
  ];
}

/**
 * @param {Status} status
 * @param {Numeric[][]} points
 */
const curve = (status, points) => ({
  tooltip: { trigger: "axis" },
  xAxis: axis("step", { minInterval: 1, splitLine: { show: false } }),
  yAxis: axis(status.objectives[0].name),
  series: [{ type: "line", data: points.filter(([, value]) => plottable(value)) }],
});

/** @param {URLSearchParams} query */
export async function trialPage(query) {
  const [session, id] = [query.get("name") ?? "", query.get("id") ?? ""];
  /** @type {[Trial, Status]} */
  const [trial, status] = await Promise.all([
    read("trial", { session, id }),
    read("status", { session }),
  ]);
  const back = link("session", { name: session, tab: "Trials", id: null }, query);
  const points = trial.intermediate_values;
  return [
    el(
      "div",
      "row",
      el("h1", "", el("a", { href: back }, session), ` / trial ${trial.id}`),
      badge(trial.state),
      el("div", "row end", ...(mayChange(status) ? trialActions(status, trial) : [])),
    ),
    el("div", "cards", ...cards(status, trial)),
    points ? plot("Learning curve", "", curve(status, points)) : null,
  ];
}
