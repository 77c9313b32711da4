// One trial's page: all that it holds.

import { trialActions } from "./actions.js";
import { api, link, mayWrite } from "./api.js";
import { Chart, axis } from "./chart.js";
import { badge, card, el, empty, fill, table } from "./dom.js";
import { duration, plottable, settingText, show } from "./format.js";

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
    ["Started", start && new Date(start).toLocaleString()],
    ["Took", start && end && duration((Date.parse(end) - Date.parse(start)) / 1000)],
    ["Attempts", trial.attempts > 1 && String(trial.attempts)],
  ].flatMap(([name, value]) => (name && value ? [[name, value]] : []));
}

/** @param {Record<string, Setting>} record */
const assignments = (record) =>
  Object.entries(record)
    .map(([name, value]) => `${name}=${show(value)}`)
    .join(" ");

/**
 * @param {Status} status
 * @param {Trial} trial
 */
function cards(status, trial) {
  const notes = Object.entries(trial.notes ?? {}).map(([name, note]) => [
    name,
    el("pre", "", typeof note === "string" ? note : JSON.stringify(note)),
  ]);
  const earlier = (trial.earlier ?? []).map((record) => [
    badge(record.state),
    assignments(record.values),
    assignments(record.params),
    record.reason ?? "",
  ]);
  return [
    card(
      "Setting",
      "half",
      [],
      Object.keys(trial.params).length
        ? el("pre", "", settingText(status, trial.params))
        : empty("Its point was not kept."),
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
    earlier.length
      ? card("Earlier records", "", [], table(["State", "Values", "Setting", "Reason"], earlier))
      : null,
  ];
}

/**
 * @param {URLSearchParams} query
 * @returns {View}
 */
export function trialPage(query) {
  const [session, id] = [query.get("name") ?? "", query.get("id") ?? ""];
  const heading = el("div", "row");
  const content = el("div", "cards");
  const curve = new Chart("Learning curve", "");
  curve.element.hidden = true;
  let shown = "";
  return {
    element: el("div", "", heading, content, curve.element),
    async refresh() {
      /** @type {Trial} */
      const trial = await api("trial", { session, id });
      const version = JSON.stringify(trial);
      if (version === shown) return;
      /** @type {[Status, boolean]} */
      const [status, writes] = await Promise.all([api("status", { session }), mayWrite()]);
      shown = version;
      heading.replaceChildren(
        el(
          "h1",
          "",
          el("a", { href: link("session", { name: session, tab: "Trials" }) }, session),
          ` / trial ${trial.id}`,
        ),
        badge(trial.state),
        el("div", "row end", ...(writes ? trialActions(status, trial) : [])),
      );
      fill(content, ...cards(status, trial));
      curve.element.hidden = !trial.intermediate_values;
      if (!trial.intermediate_values) return;
      curve.draw({
        tooltip: { trigger: "axis" },
        xAxis: axis("step", { minInterval: 1, splitLine: { show: false } }),
        yAxis: axis(status.objectives[0].name),
        series: [
          { type: "line", data: trial.intermediate_values.filter(([, value]) => plottable(value)) },
        ],
      });
    },
  };
}
