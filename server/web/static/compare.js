import { api, link } from "./api.js";
import { badge, el, fill, table } from "./dom.js";
import { count, duration, show } from "./format.js";
import { ProgressChart } from "./progress.js";

/**
 * @param {URLSearchParams} query
 * @returns {View}
 */
export function comparePage(query) {
  const chart = new ProgressChart("");
  chart.canvas.style.height = "420px";
  const summary = el("section", "card");
  return {
    element: el("div", "", el("h1", "", "Comparison"), chart.element, summary),
    async refresh() {
      const runs = await Promise.all(
        query.getAll("name").map(async (session) => ({
          status: await api("status", { session }),
          marks: await api("progress", { session }),
        })),
      );
      chart.show(runs);
      fill(
        summary,
        table(
          ["Session", "State", "Algorithm", "Evaluations", "Time", "Best"],
          runs.map(({ status, marks }) => [
            el("a", { href: link("session", { name: status.name }) }, status.name),
            badge(status.state),
            status.search.algorithm,
            count(status.evaluations),
            duration(status.active_seconds),
            show(status.best?.values[status.objectives[0].name] ?? marks.at(-1)?.best ?? "none"),
          ]),
        ),
      );
    },
  };
}
