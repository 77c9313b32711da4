import { api } from "./api.js";
import { Chart, axis, colour, label } from "./chart.js";
import { badge, card, el, empty, fill, select, table, trialCell } from "./dom.js";
import { mayBeBest, plottable, settingText, show } from "./format.js";
import { ProgressChart } from "./progress.js";

/** @param {string} state */
const stateColour = (state) =>
  colour({ complete: "accent", failed: "bad", lost: "bad", running: "muted" }[state] ?? "warn");

/**
 * @param {Trial[]} trials the latest
 */
function timeline(trials) {
  const started = trials.filter((trial) => trial.start_time && trial.state !== "queued");
  if (!started.length) return "No worker has asked for a trial yet.";
  const workers = [...new Set(started.map((trial) => trial.worker ?? "unnamed"))].sort();
  return {
    tooltip: { formatter: (/** @type {any} */ { name }) => name },
    xAxis: axis("", { type: "time", axisLabel: { color: colour("muted"), hideOverlap: true } }),
    yAxis: axis("", {
      type: "category",
      data: workers,
      inverse: true,
      axisLabel: label(String),
      splitLine: { show: false },
    }),
    series: [
      {
        type: "custom",
        encode: { x: [1, 2], y: 0 },
        data: started.map((trial) => ({
          name: `trial ${trial.id}: ${trial.state}`,
          value: [
            workers.indexOf(trial.worker ?? "unnamed"),
            Date.parse(trial.start_time ?? ""),
            trial.end_time ? Date.parse(trial.end_time) : Date.now(),
          ],
          itemStyle: { color: stateColour(trial.state) },
        })),
        renderItem(/** @type {any} */ _, /** @type {any} */ item) {
          const [[left, y], [right]] = [1, 2].map((end) =>
            item.coord([item.value(end), item.value(0)]),
          );
          const height = Math.min(0.7 * item.size([0, 1])[1], 26);
          return {
            type: "rect",
            shape: { x: left, y: y - height / 2, width: Math.max(right - left - 1, 1), height },
            style: { fill: item.visual("color") },
          };
        },
      },
    ],
  };
}

/**
 * @param {Status} status
 * @param {Trial[]} trials
 * @param {string[]} names of two objectives
 */
function pareto(status, trials, names) {
  const dots = (/** @type {Trial[]} */ some) =>
    some
      .map((trial) => ({
        name: `trial ${trial.id}`,
        value: names.map((name) => trial.values[name]),
      }))
      .filter(({ value }) => value.every(plottable));
  if (!status.front.length) return `${status.note}.`;
  return {
    tooltip: {
      formatter: (/** @type {any} */ { name, value }) => `${name}\n${value.map(show).join(", ")}`,
    },
    xAxis: axis(names[0]),
    yAxis: axis(names[1]),
    series: [
      { type: "scatter", data: dots(status.front), symbolSize: 8, z: 3 },
      {
        type: "scatter",
        data: dots(trials.filter(mayBeBest)),
        symbolSize: 5,
        itemStyle: { color: colour("muted"), opacity: 0.4 },
      },
    ],
  };
}

/** @param {[Numeric, Numeric]} interval */
function bounds(interval) {
  const [lower, upper] = interval.map(show);
  return lower === upper ? "" : `${lower} to ${upper}`;
}

/** @param {Change} change */
function changeRow({ name, start, value, loss, measured, interval, obstacle }) {
  const range = interval && bounds(interval) ? ` (${bounds(interval)})` : "";
  const lost = loss === null ? "" : measured ? show(loss) + range : `about ${show(loss)}`;
  return [name, show(start), show(value), [lost, obstacle].filter(Boolean).join("; ")];
}

/** @param {Change[]} changes */
function changesTable(changes) {
  const most = 30;
  const largest = [...changes].sort((a, b) => Number(b.loss) - Number(a.loss)).slice(0, most);
  const rows = largest.map(changeRow);
  if (changes.length > most) rows.push([`and ${changes.length - most} more`, "", "", ""]);
  return el("div", { id: "changes" }, table(["Change", "From", "To", "Undoing loses"], rows));
}

/** @param {Status} status */
function evidence({ recommended, verification, objectives, note }) {
  if (verification) {
    const changes = verification.setting?.changes ?? [];
    const result = el("p", { id: "summary" }, `Result: ${verification.summary}.`);
    return changes.length ? [result, changesTable(changes)] : [result];
  }
  if (!recommended) return [];
  const { value, interval, measurements, start_value: start, confirmed, summary } = recommended;
  const { contender, constraints, at_bounds: atBounds, changes, hint } = recommended;
  const rows = [["Recommended", show(value), bounds(interval)]];
  if (start !== null) rows.push(["Start", show(start), ""]);
  if (contender) {
    const name = `Contender: trial ${contender.trial_id}`;
    rows.push([name, show(contender.value), bounds(contender.interval)]);
  }
  const limits = constraints.map((c) => [c.text, show(c.value), bounds(c.interval)]);
  const heading = bounds(interval) && "95% interval";
  const ends = atBounds.length ? ` At an end of its range: ${atBounds.join(", ")}.` : "";
  const basis = confirmed ? `From ${measurements} fresh measurements. ` : "";
  return [
    el("p", { id: "summary" }, `Result: ${summary}.`),
    ...(changes.length ? [changesTable(changes)] : []),
    table(["", objectives[0].name, heading], rows),
    ...(limits.length ? [table(["Constraint", "Value", heading], limits)] : []),
    el("p", "muted", basis + (note && `Note: ${note}.`) + ends + (hint && ` ${hint}.`)),
  ];
}

/** @param {string} session */
async function latestFailures(session) {
  const pages = await Promise.all(
    ["failed", "lost", "infeasible"].map((state) =>
      api("trials", { session, state, order: "newest", count: "8" }),
    ),
  );
  /** @type {Trial[]} */
  const trials = pages
    .flatMap((page) => page.trials)
    .sort((a, b) => b.id - a.id)
    .slice(0, 8);
  if (!trials.length) return empty("No trial has failed.");
  return table(
    ["Trial", "State", "Reason"],
    trials.map((trial) => [
      trialCell(session, trial.id),
      badge(trial.state),
      el("pre", "", trial.reason ?? ""),
    ]),
  );
}

/**
 * @param {string} session
 * @returns {View<Status>}
 */
export function overviewTab(session) {
  const progress = new ProgressChart("two-thirds");
  const setting = el("pre", { id: "setting" });
  const verdict = el("div");
  const copy = el("button", "", "Copy");
  copy.onclick = async () => {
    getSelection()?.selectAllChildren(setting);
    // Browsers offer the clipboard only to local or encrypted pages.
    await (navigator.clipboard?.writeText(setting.textContent ?? "") ??
      document.execCommand("copy"));
    copy.textContent = "Copied";
    setTimeout(() => (copy.textContent = "Copy"), 1500);
  };
  const bestCard = card("Setting to use", "third", [copy], verdict, setting);
  const axes = el("div", "row");
  const front = new Chart("Pareto front", "half", [axes]);
  const workers = new Chart("Workers, over the latest trials", "", [
    el("span", "muted", "Pruned or infeasible in amber, failed in red"),
  ]);
  const failures = el("div");
  let drawFront = () => {};

  return {
    element: el(
      "div",
      "cards",
      front.element,
      progress.element,
      bestCard,
      workers.element,
      card("Latest failures", "", [], failures),
    ),
    async refresh(status) {
      const [marks, trials, latest, failed] = await Promise.all([
        api("progress", { session }),
        api("sample", { session }),
        api("trials", { session, order: "newest", count: "300" }),
        latestFailures(session),
      ]);
      const several = status.objectives.length > 1;
      front.element.hidden = !several;
      bestCard.hidden = several;
      progress.element.className = several ? "card half" : "card two-thirds";
      progress.show([{ status, marks, trials }]);
      const { recommended, note } = status;
      fill(verdict, ...evidence(status));
      fill(
        setting,
        recommended
          ? settingText(status, recommended.params)
          : `None: ${status.verification ? "this session only verifies a setting" : note}.`,
      );
      copy.disabled = !recommended;
      workers.canvas.style.height = `${Math.min(70 + 34 * new Set(latest.trials.map((/** @type {Trial} */ trial) => trial.worker)).size, 420)}px`;
      workers.draw(timeline(latest.trials));
      fill(failures, failed);
      if (!several) return;
      const names = status.objectives.map(({ name }) => name);
      if (!axes.children.length)
        axes.append(
          select("Horizontal", names, () => drawFront()),
          select("Vertical", [...names.slice(1), names[0]], () => drawFront()),
        );
      drawFront = () =>
        front.draw(
          pareto(
            status,
            trials,
            [...axes.querySelectorAll("select")].map(({ value }) => value),
          ),
        );
      drawFront();
    },
  };
}
