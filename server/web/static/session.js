// One session's page: its headline figures, and the tabs.

import { editsCard } from "./account.js";
import { sessionActions } from "./actions.js";
import { chosen, link, trialLink } from "./address.js";
import { byHandTab } from "./by_hand.js";
import { badge, el, meter } from "./dom.js";
import { costText, count, duration, goesByCost, shareDone, show } from "./format.js";
import { estimateOf, intervalText, isNoisy } from "./noise.js";
import { overviewTab } from "./overview.js";
import { searchTab } from "./search.js";
import { mayChange, read } from "./store.js";
import { trialsTab } from "./trials.js";
import { tuningTab } from "./tuning.js";

/** @type {Map<string, Tab>} */
const TABS = new Map([
  ["Overview", overviewTab],
  ["By hand", byHandTab],
  ["Trials", trialsTab],
  ["Parameters", tuningTab],
  ["Search", searchTab],
]);

/**
 * @param {string} name
 * @param {string} figure
 * @param {Child} detail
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
function resultTile(status) {
  const { best, objectives } = status;
  const names = objectives.map(({ name }) => name);
  if (names.length > 1) return tile("Pareto front", count(status.front_total), names.join(", "));
  const estimate = (isNoisy(status) || status.standings) && estimateOf(status);
  if (estimate) return tile(`Estimated ${names[0]}`, show(estimate.value), intervalText(estimate));
  if (!best) return tile(`Best ${names[0]}`, "–", status.note);
  const source = el("a", { href: trialLink(status.name, best.id) }, `trial ${count(best.id)}`);
  return tile(`Best ${names[0]}`, show(best.values[names[0]]), source);
}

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
  const { counts, budget } = status;
  const share = shareDone(status);
  const left =
    share && !status.finish
      ? `about ${duration((status.active_seconds * Math.max(1 - share, 0)) / share)} left`
      : "";
  const unusual = ["failed", "infeasible", "pruned", "lost", "withdrawn"].filter(
    (state) => counts[state] > 0,
  );
  return [
    resultTile(status),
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

/** @param {URLSearchParams} query */
export async function sessionPage(query) {
  const name = query.get("name") ?? "";
  const current = chosen(query, "tab", [...TABS.keys()]);
  /** @type {Status} */
  const status = await read("status", { session: name });
  const cards = await (TABS.get(current) ?? overviewTab)(query, status);
  const { algorithm, method } = status.search;
  const tab = (/** @type {string} */ title) =>
    el(
      "a",
      {
        href: link("session", { tab: title }, query),
        "aria-current": title === current ? "page" : null,
      },
      title,
    );
  return [
    el(
      "div",
      "row",
      el("h1", "", name),
      badge(status.state),
      el("span", "muted", algorithm === method ? method : `${algorithm}: ${method}`),
      status.owner ? el("span", "muted", `owned by ${status.owner}`) : null,
      el("div", "row end", ...(mayChange(status) ? sessionActions(status) : [])),
    ),
    el("div", "tiles", ...tiles(status)),
    el("nav", "tabs", ...[...TABS.keys()].map(tab)),
    el(
      "div",
      { class: "cards", key: current },
      ...cards,
      current === "Overview" ? editsCard(status) : null,
    ),
  ];
}
