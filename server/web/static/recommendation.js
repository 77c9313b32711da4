// The card that says which setting to use, and why.

import { button, card, el, table } from "./dom.js";
import { settingText, show, showAmong } from "./format.js";

/** @param {[Numeric, Numeric]} interval */
function bounds(interval) {
  const [lower, upper] = interval.map(showAmong(interval));
  return lower === upper ? "" : `${lower} to ${upper}`;
}

/** @param {Change} change */
function changeRow({ name, start, value, loss, measured, interval, obstacle }) {
  const range = interval && bounds(interval) ? ` (${bounds(interval)})` : "";
  const lost = loss === null ? "" : measured ? show(loss) + range : `about ${show(loss)}`;
  const ends = [start, value].map(showAmong([start, value]));
  return [name, ...ends, [lost, obstacle].filter(Boolean).join("; ")];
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
  const figure = showAmong([value, start, contender?.value]);
  const rows = [["Recommended", figure(value), bounds(interval)]];
  if (start !== null) rows.push(["Start", figure(start), ""]);
  if (contender) {
    const name = contender.trial_id ? `Contender: trial ${contender.trial_id}` : "Contender";
    rows.push([name, figure(contender.value), bounds(contender.interval)]);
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

/** @param {Event} event */
async function copySetting({ target }) {
  const setting = /** @type {HTMLElement} */ (document.querySelector("#setting"));
  getSelection()?.selectAllChildren(setting);
  // Browsers offer the clipboard only to local or encrypted pages.
  await (navigator.clipboard?.writeText(setting.textContent ?? "") ?? document.execCommand("copy"));
  const { classList } = /** @type {HTMLElement} */ (target);
  classList.add("done");
  setTimeout(() => classList.remove("done"), 1500);
}

/** @param {Status} status */
export function recommendationCard(status) {
  const { recommended, verification, note } = status;
  const setting = recommended
    ? settingText(status, recommended.params)
    : `None: ${verification ? "this session only verifies a setting" : note}.`;
  return card(
    "Setting to use",
    "third",
    [button("Copy", recommended && copySetting)],
    el("div", "", ...evidence(status)),
    el("pre", { id: "setting" }, setting),
  );
}
