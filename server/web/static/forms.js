// Dialogs that ask for a setting or a result, and the protocol's form of what is entered.

import { el } from "./dom.js";
import { show } from "./format.js";

/** @typedef {{label: string, input: HTMLInputElement | HTMLSelectElement}} Field */

/**
 * Stays open, with the error, until `submit` succeeds.
 * @param {string} title
 * @param {string} hint
 * @param {Field[]} fields
 * @param {() => Promise<unknown>} submit
 */
export function ask(title, hint, fields, submit) {
  const problem = el("p", { className: "problem", role: "alert" });
  const save = el("button", "primary", "Save");
  const cancel = el("button", { onclick: () => dialog.close() }, "Cancel");
  cancel.type = "button";
  const form = el(
    "form",
    "",
    el("h2", "", title),
    el("p", "muted", hint),
    el(
      "div",
      "fields",
      ...fields.map(({ label, input }) => el("label", "", el("span", "", label), input)),
    ),
    problem,
    el("div", "row", save, cancel),
  );
  const dialog = el("dialog", { onclose: () => dialog.remove() }, form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    save.disabled = true;
    try {
      await submit();
      dialog.close();
    } catch (error) {
      problem.textContent = /** @type {Error} */ (error).message;
    }
    save.disabled = false;
  };
  document.body.append(dialog);
  dialog.showModal();
}

/**
 * @param {string} label
 * @param {Partial<HTMLInputElement>} [more]
 * @returns {Field}
 */
export const numberField = (label, more = {}) => ({
  label,
  input: el("input", { type: "number", step: "any", name: label, ...more }),
});

/**
 * @param {Parameter} parameter
 * @returns {Field}
 */
export function parameterField({ name, choice, ordinal, float, int, vector }) {
  const list = choice ?? ordinal;
  if (list) {
    const options = list.map((value) => new Option(show(value), JSON.stringify(value)));
    return { label: name, input: el("select", { name }, new Option("", ""), ...options) };
  }
  if (vector)
    return {
      label: name,
      input: el("input", { name, placeholder: `${vector} numbers, with commas` }),
    };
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

/** @param {Field[]} fields */
const filled = (fields) => fields.filter(({ input }) => input.value.trim());

/**
 * @param {Field[]} fields from parameterField
 * @returns {[string, Setting][]}
 */
export const enteredSetting = (fields) =>
  filled(fields).map(({ label, input: { type, value } }) => {
    if (type !== "text") return [label, type === "number" ? Number(value) : JSON.parse(value)];
    const numbers = value
      .split(/[\s,[\]]+/)
      .filter(Boolean)
      .map(Number);
    if (!numbers.every(Number.isFinite))
      throw new Error(`${label}: give numbers, with commas between`);
    return [label, numbers.length === 1 ? numbers[0] : numbers];
  });

/** @param {Status} status */
export const resultFields = ({ objectives, constraints, cost_name: cost }) =>
  [
    ...new Set([...objectives.map(({ name }) => name), ...constraints, ...(cost ? [cost] : [])]),
  ].map((name) => numberField(name));

/** @param {Field[]} fields from resultFields */
export const enteredValues = (fields) =>
  filled(fields).map(({ label, input }) => ({ name: label, value: Number(input.value) }));
