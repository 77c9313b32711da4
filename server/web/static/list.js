import { api, link } from "./api.js";
import { badge, el, empty, fill, meter, table } from "./dom.js";
import { count, duration, own, shareDone, show } from "./format.js";

/** @returns {Promise<Status[]>} */
async function allSessions() {
  const sessions = [];
  let page = "";
  do {
    const answer = await api("sessions", { page });
    sessions.push(...answer.sessions);
    page = answer.next_page;
  } while (page);
  return sessions.reverse();
}

/** @returns {View} */
export function listPage() {
  /** @type {Set<string>} */
  const chosen = new Set();
  const compare = el(
    "button",
    { className: "end", disabled: true, title: "Tick two sessions or more" },
    "Compare",
  );
  compare.onclick = () =>
    (location.hash = link(
      "compare",
      [...chosen].map((name) => ["name", name]),
    ));
  const content = el("section", "card", empty("Loading…"));

  /** @param {Status} status */
  function row(status) {
    const tick = el("input", {
      type: "checkbox",
      checked: chosen.has(status.name),
      ariaLabel: `Compare ${status.name}`,
    });
    tick.onchange = () => {
      if (!chosen.delete(status.name)) chosen.add(status.name);
      compare.disabled = chosen.size < 2;
    };
    const share = shareDone(status);
    return [
      tick,
      el("a", { href: link("session", { name: status.name }) }, status.name),
      badge(status.state),
      el(
        "div",
        "",
        count(status.evaluations) + (status.budget ? ` of ${count(status.budget)}` : ""),
        share === null ? null : meter(share),
      ),
      status.best
        ? show(own(status.best.values, status.objectives[0].name))
        : status.front_total
          ? `${status.front_total} on the front`
          : status.note,
      status.search.method,
      duration(status.active_seconds),
      new Date(status.create_time).toLocaleString(undefined, {
        dateStyle: "medium",
        timeStyle: "short",
      }),
    ];
  }

  return {
    element: el("div", "", el("div", "row", el("h1", "", "Sessions"), compare), content),
    async refresh() {
      const sessions = await allSessions();
      fill(
        content,
        sessions.length
          ? table(
              ["", "Session", "State", "Evaluations", "Best", "Method", "Time", "Created"],
              sessions.map(row),
            )
          : empty(
              "There is no session yet. Start one with ",
              el("code", "", "ravine create session.yaml"),
              ", and it appears here.",
            ),
      );
    },
  };
}
