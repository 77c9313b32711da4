// The fields for a setting or a result, and the protocol's form of what is entered.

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
 * @param {Parameter} parameter
 * @returns {Field}
 */
export function parameterField({ name, choice, ordinal, float, int, vector }) {
  const list = choice ?? ordinal;
  if (list) {
    const options = list
      .map(showAmong(list))
      .map((text, index) => el("option", { value: index }, text));
    const control = el("select", "", el("option", { value: "" }), ...options);
    return { label: name, control, read: (index) => list[Number(index)] };
  }
  if (vector) return textField(name, readVector, { placeholder: `${vector} numbers, with spaces` });
  const range = float ?? int ?? [];
  const placeholder = range.map(showAmong(range)).join(" to ");
  return textField(name, int ? readWhole : readNumber, { placeholder });
}

/**
 * @param {Setting} value
 * @param {boolean} vector
 * @returns {object}
 */
function encode(value, vector) {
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

/** @param {Entry[]} entries of resultFields */
export const encodeValues = (entries) =>
  entries.map(({ field, value }) => ({ name: field.label, value }));
