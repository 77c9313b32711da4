// From the form for a new experiment to a spec. The server checks the rest.

import { randomId } from "./api.js";
import { encode, readItems } from "./forms.js";
import { readNumber, readWhole } from "./numbers.js";

export const KINDS = {
  number: "A number",
  whole: "A whole number",
  list: "One of a list",
  subset: "Some of a list",
  permutation: "An order of a list",
};
export const GOALS = { GOAL_MAXIMIZE: "Higher is better", GOAL_MINIMIZE: "Lower is better" };
export const NOISE = {
  unknown: "Hardly, or I do not know",
  noisy: "Yes, so repeat the best settings",
};

/** @returns {DraftParameter} */
export const emptyParameter = () => ({
  key: randomId(),
  kind: "number",
  ...{
    name: "",
    lower: "",
    upper: "",
    step: "",
    options: "",
    size: "",
    start: "",
    unit: "",
    description: "",
  },
});

/** @param {DraftParameter} draft */
export const hasItems = ({ kind }) => kind === "subset" || kind === "permutation";

/** @returns {Draft} */
export const emptyDraft = () => ({
  name: "",
  result: "",
  goal: "GOAL_MAXIMIZE",
  budget: "20",
  noise: "unknown",
  parameters: [emptyParameter()],
});

/** @param {number} value */
function decimalsOf(value) {
  const [digits, exponent] = value.toExponential().split("e");
  return (digits.split(".")[1]?.length ?? 0) - Number(exponent);
}

/**
 * Nobody can set ten decimals. This step gives a few hundred values or more, and meets every
 * number that was typed. It is never over 1, so that a round number which was really used fits.
 * @param {number} lower
 * @param {number} upper
 * @param {number | undefined} start
 */
function fineStep(lower, upper, start) {
  const LEAST_STEPS = 200;
  if (!(upper > lower)) return undefined;
  const typed = [lower, upper, start].flatMap((value) => (value ? [decimalsOf(value)] : []));
  const decimals = Math.max(-Math.floor(Math.log10((upper - lower) / LEAST_STEPS)), ...typed, 0);
  return Number(`1e${-decimals}`);
}

/** @param {DraftParameter} draft */
function rangeOf(draft) {
  const whole = draft.kind === "whole";
  const read = (/** @type {string} */ label, /** @type {string} */ text) =>
    (whole ? readWhole : readNumber)(`${draft.name}, ${label}`, text.trim());
  const optional = (/** @type {string} */ label, /** @type {string} */ text) =>
    text.trim() ? read(label, text) : undefined;
  const [lower, upper] = [read("Lowest", draft.lower), read("Highest", draft.upper)];
  if (lower > upper) throw new Error(`${draft.name}: Lowest must not be above Highest.`);
  const start = optional("Used today", draft.start);
  const step =
    optional("In steps of", draft.step) ?? (whole ? undefined : fineStep(lower, upper, start));
  return {
    [whole ? "int_range" : "float_range"]: { lower, upper, step },
    ...(start !== undefined && { start: encode(start, false) }),
  };
}

/** @param {string} text */
function numberOrNaN(text) {
  try {
    return readNumber("", text);
  } catch {
    return NaN;
  }
}

/** @param {DraftParameter} draft */
function optionsOf({ name, options }) {
  const lines = options
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
  if (lines.length < 2) throw new Error(`${name}: give two options or more, each on its own line.`);
  return lines;
}

/** @param {DraftParameter} draft */
function itemsOf(draft) {
  const items = optionsOf(draft);
  const list = { values: items.map((item) => encode(item, false)) };
  const typed = draft.size.trim();
  const size = typed ? readWhole(`${draft.name}, How many`, typed) : undefined;
  return {
    [draft.kind]: draft.kind === "subset" ? { items: list, fewest: size, most: size } : list,
    ...(draft.start.trim() && { start: encode(readItems(items, draft.start), false) }),
  };
}

/**
 * Numbers have an order that the search can use, and words have none.
 * @param {DraftParameter} draft
 */
function listOf(draft) {
  const { name, start } = draft;
  const lines = optionsOf(draft);
  const numeric = !lines.map(numberOrNaN).some(Number.isNaN);
  const values = numeric ? lines.map(numberOrNaN).sort((a, b) => a - b) : lines;
  const today = start.trim();
  return {
    [numeric ? "ordinal" : "choice"]: { values: values.map((value) => encode(value, false)) },
    ...(today && {
      start: encode(numeric ? readNumber(`${name}, Used today`, today) : today, false),
    }),
  };
}

/** @param {DraftParameter} draft */
const parameterOf = (draft) => ({
  name: draft.name.trim(),
  unit: draft.unit.trim(),
  description: draft.description.trim(),
  ...(draft.kind === "list" ? listOf(draft) : hasItems(draft) ? itemsOf(draft) : rangeOf(draft)),
});

/**
 * In the protocol's form. It throws if something is no number, and says what.
 * @param {Draft} draft
 */
export function specOf({ name, result, goal, budget, noise, parameters }) {
  if (!name.trim()) throw new Error("Give the experiment a name."); // or the server would make one up
  return {
    name: name.trim(),
    objectives: [{ name: result.trim(), goal }],
    budget: readWhole("Number of trials", budget.trim()),
    ...(noise === "noisy" && { noisy: true }),
    parameters: parameters.map(parameterOf),
  };
}
