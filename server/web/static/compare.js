// Several sessions side by side.

import { link } from "./address.js";
import { badge, el, table } from "./dom.js";
import { count, duration, show } from "./format.js";
import { progressPlot } from "./progress.js";
import { read } from "./store.js";

/** @param {URLSearchParams} query */
export async function comparePage(query) {
  const runs = await Promise.all(
    query.getAll("name").map(async (session) => ({
      status: await read("status", { session }),
      marks: await read("progress", { session }),
    })),
  );
  const rows = runs.map(({ status, marks }) => [
    el("a", { href: link("session", { name: status.name }) }, status.name),
    badge(status.state),
    status.search.algorithm,
    count(status.evaluations),
    duration(status.active_seconds),
    show(marks.at(-1)?.best ?? "none"),
  ]);
  return [
    el("h1", "", "Comparison"),
    progressPlot(query, runs, { height: 420 }),
    el(
      "section",
      "card",
      table(["Session", "State", "Algorithm", "Evaluations", "Time", "Best"], rows),
    ),
  ];
}
