// The fields for a setting or a result, and the protocol's form of what is entered.

import { el } from "./dom.js";
import { show } from "./format.js";

/**
 * @param {string} label
 * @param {Record<string, unknown>} [more] of its input's properties
 * @returns {Field}
 */
export const numberField = (label, more = {}) => ({
  label,
  control: el("input", { type: "number", step: "any", ...more }),
  read: Number,
});

/**
 * @param {string} name
 * @param {string} text
 */
function readVector(name, text) {
  const numbers = text
    .split(/[\s,[\]]+/)
    .filter(Boolean)
    .map(Number);
  if (!numbers.every(Number.isFinite))
    throw new Error(`${name}: give numbers, with commas between`);
  return numbers.length === 1 ? numbers[0] : numbers;
}

/**
 * @param {Parameter} parameter
 * @returns {Field}
 */
export function parameterField({ name, choice, ordinal, float, int, vector }) {
  const list = choice ?? ordinal;
  if (list) {
    const options = list.map((item, index) => el("option", { value: index }, show(item)));
    const control = el("select", "", el("option", { value: "" }), ...options);
    return { label: name, control, read: (index) => list[Number(index)] };
  }
  if (vector) {
    const control = el("input", { placeholder: `${vector} numbers, with commas` });
    return { label: name, control, read: (text) => readVector(name, text) };
  }
  return numberField(name, { placeholder: (float ?? int ?? []).map(show).join(" to ") });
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
  ].map((name) => numberField(name, { required }));

/** @param {Entry[]} entries of resultFields */
export const encodeValues = (entries) =>
  entries.map(({ field, value }) => ({ name: field.label, value }));
