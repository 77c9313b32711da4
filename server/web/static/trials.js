// The table of trials. The server sorts and pages it, so its size does not matter.

import { tableActions } from "./actions.js";
import { choose, chosen } from "./address.js";
import { titleOf } from "./captions.js";
import { badge, button, card, empty, picker, table, trialCell } from "./dom.js";
import { duration, own, showAmong } from "./format.js";
import { read } from "./store.js";

const ANY_STATE = "all states";
const STATES = [
  ANY_STATE,
  "complete",
  "running",
  "queued",
  "failed",
  "infeasible",
  "pruned",
  "lost",
  "withdrawn",
];
const BY_AGE = ["newest", "oldest"];
const BY_VALUE = ["best", "worst"];
const MOST_COLUMNS = 40;

/**
 * Which trials are listed. The keys are those of the address.
 * @typedef {object} Listing
 * @property {string} state
 * @property {string} order
 * @property {string | null} by the objective, for an order by value
 * @property {string[]} page the tokens that led here
 */

/**
 * @param {URLSearchParams} query
 * @param {string[]} objectives
 * @returns {Listing}
 */
function listingAt(query, objectives) {
  const order = chosen(query, "order", [...BY_AGE, ...BY_VALUE]);
  const by = BY_VALUE.includes(order) ? chosen(query, "by", objectives) : null;
  // A token means nothing in the order of another objective.
  const page = by === query.get("by") ? query.getAll("page") : [];
  return { state: by === null ? chosen(query, "state", STATES) : "complete", order, by, page };
}

/**
 * A column's heading, which sorts by it.
 * @param {Listing} listing
 * @param {string | null} by an objective, or none for the trials' age
 */
function sorter(listing, by) {
  const [title, orders] = by === null ? ["Trial", BY_AGE] : [by, BY_VALUE];
  const current = listing.by === by;
  const order = orders[current && listing.order === orders[0] ? 1 : 0];
  return button(current ? `${title} (${listing.order} first)` : `${title} ↕`, () =>
    choose({ order, by, page: null }),
  );
}

/**
 * @param {Status} status
 * @param {Listing} listing
 * @param {Trial[]} trials
 */
function trialTable(status, listing, trials) {
  const objectives = status.objectives.map(({ name }) => name);
  const values = [
    ...new Set([...objectives, ...trials.flatMap((trial) => Object.keys(trial.values))]),
  ].slice(0, MOST_COLUMNS);
  const parameters = status.parameters
    .filter(({ name }) => trials.some((trial) => Object.hasOwn(trial.params, name)))
    .slice(0, MOST_COLUMNS);
  const named = trials.some(({ user }) => user);
  const header = [
    sorter(listing, null),
    "State",
    ...values.map((name) => (objectives.includes(name) ? sorter(listing, name) : name)),
    ...parameters.map(titleOf),
    "Took",
    "Worker",
    ...(named ? ["User"] : []),
    "Reason",
  ];
  const columns = [
    ...values.map((name) => trials.map((trial) => own(trial.values, name))),
    ...parameters.map(({ name }) => trials.map((trial) => own(trial.params, name))),
  ].map((cells) => cells.map(showAmong(cells)));
  const rows = trials.map((trial, row) => [
    trialCell(status.name, trial.id),
    badge(trial.state),
    ...columns.map((column) => column[row]),
    trial.start_time && trial.end_time
      ? duration((Date.parse(trial.end_time) - Date.parse(trial.start_time)) / 1000)
      : "",
    trial.worker ?? "",
    ...(named ? [trial.user ?? ""] : []),
    trial.excluded ? `excluded: ${trial.excluded}` : (trial.reason ?? ""),
  ]);
  const ids = trials.map(({ id }) => id);
  return table(header, rows, ids);
}

/** @type {Tab} */
export async function trialsTab(query, status) {
  const objectives = status.objectives.map(({ name }) => name);
  const listing = listingAt(query, objectives);
  const { state, order, by, page } = listing;
  const objective = by === null ? 0 : objectives.indexOf(by);
  const { trials, next_page: next } = await read("trials", {
    session: status.name,
    order,
    page: page.at(-1) ?? "",
    ...(objective > 0 && { objective: String(objective) }),
    ...(state !== ANY_STATE && { state }),
  });
  // A token belongs to the listing that is shown, even if another has been asked for since.
  const turnTo = (/** @type {string[]} */ tokens) => () =>
    choose({ state: query.get("state"), order, by, page: tokens });
  const unsorted = { order: by === null ? order : null, by: null, page: null };
  return [
    card(
      "Trials",
      "",
      [
        ...tableActions(status),
        picker("State", "state", STATES, state, unsorted),
        button("Previous", page.length ? turnTo(page.slice(0, -1)) : null),
        button("Next", next ? turnTo([...page, next]) : null),
      ],
      trials.length ? trialTable(status, listing, trials) : empty("There is no such trial yet."),
    ),
  ];
}
