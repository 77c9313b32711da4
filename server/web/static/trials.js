// The table of trials. The server sorts and pages it, so its size does not matter.

import { api } from "./api.js";
import { badge, card, el, empty, fill, select, table, trialCell } from "./dom.js";
import { duration, own, show } from "./format.js";

const STATES = [
  "all states",
  "complete",
  "running",
  "queued",
  "failed",
  "infeasible",
  "pruned",
  "lost",
  "withdrawn",
];
const MOST_COLUMNS = 40;

/**
 * @param {string} session
 * @returns {View<Status>}
 */
export function trialsTab(session) {
  /** @type {Status} */
  let status;
  let order = "newest";
  let objective = 0; // that "best" and "worst" go by
  let pages = [""]; // the tokens that led here
  let following = "";
  let loads = 0;
  const byValue = () => order === "best" || order === "worst";
  /** @param {string[]} tokens */
  const goTo = (tokens) => {
    pages = tokens;
    next.disabled = true; // its token is of the page that is going
    back.disabled = pages.length === 1;
    return load().catch((/** @type {Error} */ error) => fill(content, empty(error.message)));
  };
  const state = select("State", STATES, () => {
    if (byValue()) order = "newest";
    goTo([""]);
  });
  const back = el("button", { onclick: () => goTo(pages.slice(0, -1)) }, "Previous");
  back.disabled = true;
  const next = el("button", { onclick: () => goTo([...pages, following]) }, "Next");
  const content = el("div");

  /**
   * @param {string} title
   * @param {string[]} orders the first click's, then the second's
   * @param {number} index of the objective
   */
  function sorter(title, orders, index = 0) {
    const current = () => orders.includes(order) && (!byValue() || objective === index);
    const onclick = () => {
      order = orders[current() && order === orders[0] ? 1 : 0];
      objective = index;
      if (byValue() || state.value === "complete") state.selectedIndex = byValue() ? 1 : 0;
      goTo([""]);
    };
    return el("button", { onclick }, current() ? `${title} (${order} first)` : `${title} ↕`);
  }

  async function load() {
    const ticket = ++loads;
    const page = await api("trials", {
      session,
      order,
      page: pages[pages.length - 1],
      ...(byValue() && objective > 0 && { objective: String(objective) }),
      ...(state.selectedIndex > 0 && { state: state.value }),
    });
    if (ticket !== loads) return; // answers can overtake each other
    /** @type {Trial[]} */
    const trials = page.trials;
    following = page.next_page;
    next.disabled = !following;
    const values = [
      ...new Set([
        ...status.objectives.map(({ name }) => name),
        ...trials.flatMap((trial) => Object.keys(trial.values)),
      ]),
    ].slice(0, MOST_COLUMNS);
    const parameters = status.parameters
      .map(({ name }) => name)
      .filter((name) => trials.some((trial) => Object.hasOwn(trial.params, name)))
      .slice(0, MOST_COLUMNS);
    const header = [
      sorter("Trial", ["newest", "oldest"]),
      "State",
      ...values.map((name, i) =>
        i < status.objectives.length ? sorter(name, ["best", "worst"], i) : name,
      ),
      ...parameters,
      "Took",
      "Worker",
      "Reason",
    ];
    const rows = trials.map((trial) => [
      trialCell(session, trial.id),
      badge(trial.state),
      ...values.map((name) => show(own(trial.values, name))),
      ...parameters.map((name) => show(own(trial.params, name))),
      trial.start_time && trial.end_time
        ? duration((Date.parse(trial.end_time) - Date.parse(trial.start_time)) / 1000)
        : "",
      trial.worker ?? "",
      trial.excluded ? `excluded: ${trial.excluded}` : (trial.reason ?? ""),
    ]);
    fill(content, rows.length ? table(header, rows) : empty("There is no such trial yet."));
  }

  return {
    element: el("div", "cards", card("Trials", "", [state, back, next], content)),
    refresh(latest) {
      status = latest;
      return load();
    },
  };
}
