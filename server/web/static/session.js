// One session's page: its headline figures, and the tabs.

import { sessionActions } from "./actions.js";
import { api, link, mayWrite, trialLink } from "./api.js";
import { badge, el, fill, meter } from "./dom.js";
import { costText, count, duration, goesByCost, shareDone, show } from "./format.js";
import { overviewTab } from "./overview.js";
import { searchTab } from "./search.js";
import { trialsTab } from "./trials.js";
import { tuningTab } from "./tuning.js";

/** @type {Map<string, (session: string) => View<Status>>} */
const TABS = new Map([
  ["Overview", overviewTab],
  ["Trials", trialsTab],
  ["Parameters", tuningTab],
  ["Search", searchTab],
]);

/**
 * @param {string} name
 * @param {string} figure
 * @param {import("./dom.js").Child} detail
 */
const tile = (name, figure, detail) =>
  el(
    "div",
    "card",
    el("div", "muted", name),
    el("div", "figure", figure),
    el("div", "muted", detail),
  );

/** @param {Status} status */
function costTile(status) {
  const { cost, cost_limit: limit, cost_name: name } = status;
  return tile(
    `${name ?? "Cost"}${limit ? `, of ${costText(status, limit)}` : ""}`,
    costText(status, cost),
    limit ? `${costText(status, Math.max(limit - cost, 0))} left` : "no limit",
  );
}

/** @param {Status} status */
function tiles(status) {
  const { best, counts, budget, objectives } = status;
  const share = shareDone(status);
  const left =
    share && !status.finish
      ? `about ${duration((status.active_seconds * Math.max(1 - share, 0)) / share)} left`
      : "";
  const unusual = ["failed", "infeasible", "pruned", "lost", "withdrawn"].filter(
    (state) => counts[state] > 0,
  );
  return [
    objectives.length > 1
      ? tile(
          "Pareto front",
          count(status.front_total),
          objectives.map(({ name }) => name).join(", "),
        )
      : tile(
          `Best ${objectives[0].name}`,
          best ? show(best.values[objectives[0].name]) : "–",
          best
            ? el("a", { href: trialLink(status.name, best.id) }, `trial ${count(best.id)}`)
            : status.note,
        ),
    tile(
      budget ? `Evaluations, of ${count(budget)}` : "Evaluations",
      count(status.evaluations),
      share === null ? "no budget" : meter(share),
    ),
    ...(goesByCost(status) ? [costTile(status)] : []),
    tile("Time", duration(status.active_seconds), status.finish?.message ?? left),
    tile(
      "Running",
      count(counts.running),
      unusual.map((state) => `${count(counts[state])} ${state}`).join(", ") || "no failures",
    ),
  ];
}

/**
 * @param {URLSearchParams} query
 * @returns {View}
 */
export function sessionPage(query) {
  const name = query.get("name") ?? "";
  const current = query.get("tab") ?? "Overview";
  const tab = (TABS.get(current) ?? overviewTab)(name);
  const heading = el("div", "row", el("h1", "", name));
  const figures = el("div", "tiles");
  const tabs = el(
    "nav",
    "tabs",
    ...[...TABS.keys()].map((title) =>
      el(
        "a",
        {
          href: link("session", { name, tab: title }),
          ariaCurrent: title === current ? "page" : null,
        },
        title,
      ),
    ),
  );
  tab.element.hidden = tabs.hidden = true;
  /** @type {Status} */
  let status;
  /** @type {boolean | undefined} */
  let writes;
  let shown = "";
  let restUntil = 0;
  return {
    element: el("div", "", heading, figures, tabs, tab.element),
    async refresh() {
      writes ??= await mayWrite();
      status = await api("status", { session: name });
      const { algorithm, method } = status.search;
      fill(
        heading,
        el("h1", "", name),
        badge(status.state),
        el("span", "muted", algorithm === method ? method : `${algorithm}: ${method}`),
        el("div", "row end", ...(writes ? sessionActions(() => status) : [])),
      );
      fill(figures, ...tiles(status));
      tab.element.hidden = tabs.hidden = false;
      const version = JSON.stringify([
        status.counts,
        status.state,
        status.parameters,
        status.best?.values,
      ]);
      if (version === shown || Date.now() < restUntil) return;
      // A tab that is slow to draw is drawn less often.
      const started = Date.now();
      await tab.refresh(status);
      restUntil = Date.now() + 4 * (Date.now() - started);
      shown = version;
    },
  };
}
