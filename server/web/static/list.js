// The list of sessions.

import { choose, currentAddress, link } from "./address.js";
import { badge, button, el, empty, meter, table } from "./dom.js";
import { count, duration, own, shareDone, show } from "./format.js";
import { newExperiment } from "./new_experiment.js";
import { currentAccess, read } from "./store.js";

/** @returns {Promise<Status[]>} the newest first */
export async function allSessions() {
  const sessions = [];
  let page = "";
  do {
    const answer = await read("sessions", { page });
    sessions.push(...answer.sessions);
    page = answer.next_page;
  } while (page);
  return sessions.reverse();
}

/** @param {string} name */
function toggle(name) {
  const ticked = new Set(currentAddress().query.getAll("tick"));
  if (!ticked.delete(name)) ticked.add(name);
  choose({ tick: [...ticked] });
}

/** @param {Status} status */
function bestText({ best, objectives, front_total: front, note, noisy, standings }) {
  if (standings) return note || "a race over instances";
  if (!best) return front ? `${front} on the front` : note;
  // The list has no estimates, which take a model of each session.
  return show(own(best.values, objectives[0].name)) + (noisy ? ", in one noisy measurement" : "");
}

/**
 * @param {Status} status
 * @param {boolean} ticked
 * @param {boolean} owned whether any session has an owner
 */
function row(status, ticked, owned) {
  const { name, budget } = status;
  const share = shareDone(status);
  return [
    el("input", {
      type: "checkbox",
      checked: ticked,
      "aria-label": `Compare ${name}`,
      onChange: () => toggle(name),
    }),
    el("a", { href: link("session", { name }) }, name),
    ...(owned ? [status.owner ?? ""] : []),
    badge(status.state),
    el(
      "div",
      "",
      count(status.evaluations) + (budget ? ` of ${count(budget)}` : ""),
      share === null ? null : meter(share),
    ),
    bestText(status),
    status.search.method,
    duration(status.active_seconds),
    new Date(status.create_time).toLocaleString(undefined, {
      dateStyle: "medium",
      timeStyle: "short",
    }),
  ];
}

/** @param {URLSearchParams} query */
export async function listPage(query) {
  const sessions = await allSessions();
  const names = sessions.map(({ name }) => name);
  const ticked = query.getAll("tick").filter((name) => names.includes(name));
  const { write } = currentAccess();
  const owned = sessions.some(({ owner }) => owner);
  const header = [
    "",
    "Session",
    ...(owned ? ["Owner"] : []),
    "State",
    "Evaluations",
    "Best",
    "Method",
    "Time",
    "Created",
  ];
  const compare = () => (location.hash = link("compare", { name: ticked }));
  return [
    el(
      "div",
      "row",
      el("h1", "", "Sessions"),
      button("Compare", ticked.length > 1 ? compare : null, {
        class: "end",
        title: "Tick two sessions or more",
      }),
      write ? button("New experiment", newExperiment, { class: "primary" }) : null,
    ),
    el(
      "section",
      "card",
      sessions.length
        ? table(
            header,
            sessions.map((status) => row(status, ticked.includes(status.name), owned)),
            names,
          )
        : empty(
            `There is no session yet. Start one with ${write ? "“New experiment” above, or with " : ""}`,
            el("code", "", "ravine create session.yaml"),
            ", and it appears here.",
          ),
    ),
  ];
}
