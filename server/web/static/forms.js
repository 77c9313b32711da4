// The fields for a setting or a result, and the protocol's form of what is entered.

import { titleOf } from "./captions.js";
import { el } from "./dom.js";
import { showAmong } from "./format.js";
import { readNumber, readNumbers, readWhole } from "./numbers.js";

/**
 * @param {string} label
 * @param {(label: string, text: string) => Setting} read
 * @param {Record<string, unknown>} more of its input's properties
 * @returns {Field}
 */
export const textField = (label, read, more) => ({
  name: label,
  label,
  control: el("input", { autocomplete: "off", ...more }),
  read: (text) => read(label, text),
});

/**
 * One number serves for the whole vector.
 * @param {string} label
 * @param {string} text
 */
function readVector(label, text) {
  const numbers = readNumbers(label, text);
  return numbers.length === 1 ? numbers[0] : numbers;
}

/**
 * Items are typed with commas between them. The server says what is wrong with one that is unknown.
 * @param {Setting[]} items
 * @param {string} text
 */
export function readItems(items, text) {
  const known = new Map(items.map((item) => [String(item), item]));
  const words = text.replace(/^\s*\[(.*)\]\s*$/s, "$1").split(",");
  return words
    .map((word) => word.trim())
    .filter(Boolean)
    .map((word) => (known.has(word) ? /** @type {Setting} */ (known.get(word)) : word));
}

/**
 * @param {Parameter} parameter
 * @param {string} [unchanged] what it shows while it is empty, in place of its range
 * @returns {Field}
 */
function bareField({ name, choice, ordinal, float, int, vector, permutation, subset }, unchanged) {
  const items = permutation ?? subset;
  if (items)
    return textField(name, (_, text) => readItems(items, text), {
      placeholder: unchanged ?? `${permutation ? "an order of" : "some of"} ${items.join(", ")}`,
    });
  const list = choice ?? ordinal;
  if (list) {
    const options = list
      .map(showAmong(list))
      .map((text, index) => el("option", { value: index }, text));
    const control = el("select", "", el("option", { value: "" }, unchanged ?? ""), ...options);
    return { name, label: name, control, read: (index) => list[Number(index)] };
  }
  if (vector)
    return textField(name, readVector, {
      placeholder: unchanged ?? `${vector} numbers, with spaces`,
    });
  const range = float ?? int ?? [];
  const placeholder = unchanged ?? range.map(showAmong(range)).join(" to ");
  return textField(name, int ? readWhole : readNumber, { placeholder });
}

/**
 * @param {Parameter} parameter
 * @param {string} [unchanged]
 * @returns {Field}
 */
export const parameterField = (parameter, unchanged) => ({
  ...bareField(parameter, unchanged),
  label: titleOf(parameter),
  help: parameter.description,
});

/**
 * @param {string} label
 * @param {string} [defaultValue]
 */
export const wordsField = (label, defaultValue) =>
  textField(label, (_, text) => text, { defaultValue });

/**
 * What was entered in these fields, by name.
 * @param {Entry[]} entries
 * @param {Field[]} fields
 * @returns {[string, Setting][]}
 */
export const enteredIn = (entries, fields) =>
  entries
    .filter(({ field }) => fields.includes(field))
    .map(({ field, value }) => [field.name, value]);

/**
 * @param {Setting} value
 * @param {boolean} vector
 * @returns {object}
 */
export function encode(value, vector) {
  if (Array.isArray(value))
    return vector
      ? { vector: { values: value } }
      : { list: { values: value.map((item) => encode(item, false)) } };
  if (value === null) return { null: "NULL_VALUE" };
  if (typeof value === "number")
    return Number.isSafeInteger(value) ? { integer: value } : { number: value };
  return typeof value === "string" ? { text: value } : { boolean: value };
}

/**
 * @param {Status} status
 * @param {[string, Setting][]} setting
 */
export function encodeSetting({ parameters }, setting) {
  const vectors = new Set(parameters.filter(({ vector }) => vector).map(({ name }) => name));
  return Object.fromEntries(
    setting.map(([name, value]) => [name, encode(value, vectors.has(name))]),
  );
}

/**
 * @param {Status} status
 * @param {boolean} required
 */
export const resultFields = ({ objectives, constraints, cost_name: cost }, required) =>
  [
    ...new Set([...objectives.map(({ name }) => name), ...constraints, ...(cost ? [cost] : [])]),
  ].map((name) => textField(name, readNumber, { required }));

/** @param {[string, Setting][]} values */
export const encodeValues = (values) => values.map(([name, value]) => ({ name, value }));
