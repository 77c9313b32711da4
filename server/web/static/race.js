// The cards of a session with instances: its settings, and the winner against the start on each.

import { axis, colour, legend, logScaleWithZero } from "./chart.js";
import { card, el, empty, table, trialCell } from "./dom.js";
import { assignments, count, plottable, show, showAmong } from "./format.js";
import { plot } from "./plot.js";

/** @param {Standing} standing */
const remarks = ({ start, capped, failed, obstacle }) =>
  [start && "the start", capped && `${capped} capped`, failed && `${failed} failed`, obstacle]
    .filter(Boolean)
    .join("; ");

/**
 * @param {string} session
 * @param {Standings} standings
 */
export function standingsCard(session, standings) {
  const { settings, total, instances, held_out: heldOut, geometric } = standings;
  const figure = showAmong(settings.map(({ value }) => value));
  const rows = settings.map((one) => [
    trialCell(session, one.trial_id),
    one.value === null ? "" : figure(one.value),
    count(one.runs),
    assignments(one.params),
    remarks(one),
  ]);
  const mean = geometric ? "Geometric mean" : "Mean";
  const caption =
    `Settings tried: ${count(total)}. Instances to tune on: ${count(instances)}. ` +
    `Held out: ${count(heldOut)}. Each mean allows for how hard that setting's instances were. ` +
    "The leader's is probably lucky.";
  return card(
    "Leading settings",
    "",
    [],
    rows.length
      ? table(
          ["First trial", mean, "Runs", "Setting", "Remarks"],
          rows,
          settings.map(({ trial_id: id }) => id),
        )
      : empty("No trial is complete yet."),
    el("p", "muted", caption),
  );
}

/**
 * @param {InstanceResult[]} pairs with both values
 * @param {string} name of the setting
 */
function againstStart(pairs, name) {
  const all = pairs.flatMap(({ value, start_value: start }) => [Number(value), Number(start)]);
  const ends = [Math.min(...all), Math.max(...all)];
  const scale = ends[0] > 0 && ends[1] > 30 * ends[0] ? logScaleWithZero(all).scale : {};
  const say = (/** @type {Numeric | null} */ value, /** @type {boolean} */ capped) =>
    (capped ? "at least " : "") + show(value);
  const series = ["Held out", "Tuned on"].map((title, tuned) => ({
    name: title,
    type: "scatter",
    symbolSize: tuned ? 6 : 9,
    color: colour(tuned ? "muted" : "accent"),
    data: pairs
      .filter(({ held_out: heldOut }) => heldOut === !tuned)
      .map((pair) => ({
        value: [pair.start_value, pair.value],
        symbol: pair.capped || pair.start_capped ? "triangle" : "circle",
        text:
          `${show(pair.instance)}\n${name}: ${say(pair.value, pair.capped)}\n` +
          `Start: ${say(pair.start_value, pair.start_capped)}`,
      })),
  }));
  const shown = series.filter(({ data }) => data.length);
  const diagonal = {
    type: "line",
    silent: true,
    showSymbol: false,
    lineStyle: { color: colour("muted"), width: 1, type: "dashed" },
    data: ends.map((end) => [end, end]),
  };
  return {
    legend: legend(shown.map((one) => one.name)),
    tooltip: { formatter: (/** @type {any} */ { data }) => data.text },
    xAxis: axis("Start", scale),
    yAxis: axis(name, scale),
    series: [...shown, diagonal],
  };
}

/** @param {Status} status */
export function instancesPlot({ recommended, objectives }) {
  const setting = recommended?.contender ?? recommended;
  const differs = recommended?.contender || recommended?.changes.length;
  const pairs = (setting?.instances ?? []).filter(
    ({ value, start_value: start }) => plottable(value) && plottable(start),
  );
  const title = "Against the start, by instance";
  if (!setting || !differs || !pairs.length) {
    const why = recommended?.start_value === null ? "There is no start" : "No setting is ready";
    return plot(title, "two-thirds", `${why} to compare.`);
  }
  const name = recommended?.contender ? "Contender" : "Recommended";
  const side = objectives[0].goal === "maximize" ? "above" : "below";
  return plot(title, "two-thirds", againstStart(pairs, name), {
    caption: `It beats the start on the instances ${side} the line. A triangle reached its cap.`,
  });
}
