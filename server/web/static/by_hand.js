// An experiment that a person carries out: the settings to try, the results, and what to use.

import { MOST_BY_HAND, nextSettingsAction, tableActions } from "./actions.js";
import { settingTable, titleOf, valueText } from "./captions.js";
import { badge, card, el, empty, table, trialCell } from "./dom.js";
import { count, isOpen, own, show } from "./format.js";
import { mayChange, read } from "./store.js";
import { noteOf, trialActions } from "./trial_actions.js";

const MOST_RESULTS = 100;

/** @typedef {[title: string, cell: (trial: Trial) => Child]} Column */

/**
 * On a narrow screen each row becomes a block, so every cell carries its column's title.
 * @param {Status} status
 * @param {Trial[]} trials
 * @param {Column[]} more the columns that follow the setting
 */
function sheet(status, trials, more) {
  const set = status.parameters.filter(({ name }) =>
    trials.some(({ params }) => Object.hasOwn(params, name)),
  );
  /** @type {Column[]} */
  const columns = [["Trial", ({ id }) => trialCell(status.name, id)]];
  for (const one of set)
    columns.push([titleOf(one), ({ params }) => valueText(one, own(params, one.name))]);
  columns.push(...more);
  if (mayChange(status))
    columns.push(["", (trial) => el("div", "row", ...trialActions(status, trial, true))]);
  const rows = trials.map((trial) =>
    columns.map(([title, cell]) => el("div", { "data-title": title || null }, cell(trial))),
  );
  const header = columns.map(([title]) => title);
  return el(
    "div",
    "sheet",
    table(
      header,
      rows,
      trials.map(({ id }) => id),
    ),
  );
}

/** @param {Status} status */
function whyNoneIsOut(status) {
  const { finish, state, counts } = status;
  if (finish) return `The experiment is finished: ${finish.message}.`;
  if (state === "paused") return "The experiment is paused.";
  const waiting = counts.queued ? ` Waiting to be taken: ${count(counts.queued)}.` : "";
  return `No setting is being tried by hand.${waiting}`;
}

/**
 * @param {Status} status
 * @param {Trial[]} trials
 */
function nextCard(status, trials) {
  const controls = mayChange(status)
    ? [nextSettingsAction(status)]
    : [el("span", "muted", "Only its owner or an admin can take settings.")];
  if (!trials.length) return card("Settings to try", "", controls, empty(whyNoneIsOut(status)));
  const legend = status.parameters
    .filter(({ description }) => description)
    .map(({ name, description }) => el("p", "muted", el("b", "", name), `: ${description}`));
  return card(
    "Settings to try",
    "",
    controls,
    sheet(status, trials, []),
    ...legend,
    el(
      "p",
      "muted",
      "These wait for their results for as long as it takes. You can close this page.",
    ),
  );
}

/** @param {Trial} trial */
function remarks(trial) {
  const parts = [
    trial.excluded && `Does not count: ${trial.excluded}`,
    trial.reason,
    noteOf(trial),
  ];
  return el("small", "", parts.filter(Boolean).join("\n"));
}

/**
 * @param {Status} status
 * @param {Trial[]} trials
 * @param {boolean} all whether there are no older ones
 */
function resultsCard(status, trials, all) {
  if (!trials.length) return card("Results", "", [], empty("There is no result yet."));
  /** @type {Column[]} */
  const columns = [...status.objectives.map(({ name }) => name), ...status.constraints].map(
    (name) => [name, ({ values }) => show(own(values, name))],
  );
  columns.push(["State", ({ state }) => badge(state)], ["Remarks", remarks]);
  return card(
    "Results",
    "",
    tableActions(status),
    sheet(status, trials, columns),
    all ? null : el("p", "muted", "These are the latest. The Trials tab has the rest."),
  );
}

/** @param {Status} status */
function adviceCard(status) {
  const { recommended, finish, note } = status;
  if (!recommended) return null;
  return card(
    finish ? "Setting to use" : "Setting to use so far",
    "",
    [],
    settingTable(status, recommended.params),
    el("p", { id: "summary" }, `Result: ${recommended.summary}.`),
    note ? el("p", "muted", `Note: ${note}.`) : null,
  );
}

/** @type {Tab} */
export async function byHandTab(_, status) {
  const session = status.name;
  /** @type {{trials: Trial[], next_page: string}[]} */
  const [running, latest] = await Promise.all([
    read("trials", { session, state: "running", count: String(MOST_BY_HAND) }),
    read("trials", { session, order: "newest", count: String(MOST_RESULTS) }),
  ]);
  const out = running.trials.filter((trial) => trial.by_hand);
  const results = latest.trials.filter((trial) => !isOpen(trial));
  return [
    nextCard(status, out),
    adviceCard(status),
    resultsCard(status, results, !latest.next_page),
  ];
}
