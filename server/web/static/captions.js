// Parameters as someone reads them who has to set them by hand.

import { el, table } from "./dom.js";
import { own, withDigits } from "./format.js";

// More than a dial or a scale has.
const FREE_DIGITS = 6;

/** @param {Parameter} parameter */
export const titleOf = ({ name, unit }) => (unit ? `${name} (${unit})` : name);

/**
 * Exactly, unless the parameter can take any number.
 * @param {Parameter} parameter
 * @param {Setting | undefined} value
 * @returns {string}
 */
export function valueText(parameter, value) {
  if (value === undefined) return "";
  if (parameter.subset && Array.isArray(value) && !value.length) return "none";
  if (Array.isArray(value)) return value.map((item) => valueText(parameter, item)).join(", ");
  const free = parameter.vector || (parameter.float && !parameter.step);
  return free && typeof value === "number" ? withDigits(value, FREE_DIGITS) : String(value);
}

/**
 * @param {Status} status
 * @param {Record<string, Setting>} params
 */
export function settingTable({ parameters }, params) {
  const rows = parameters
    .filter(({ name }) => Object.hasOwn(params, name))
    .map((parameter) => [
      el("div", "long", parameter.name, el("small", "muted", parameter.description ?? "")),
      [valueText(parameter, own(params, parameter.name)), parameter.unit].filter(Boolean).join(" "),
    ]);
  return el("div", "plain setting", table([], rows));
}
