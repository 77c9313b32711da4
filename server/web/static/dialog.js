// A dialog that asks for some fields. It lies outside the page, so no refresh touches what is typed.

import { button, el } from "./dom.js";
import { render } from "./preact.mjs";

/**
 * Stays open, with the error, until `submit` succeeds.
 * @param {string} title
 * @param {string} hint
 * @param {Field[]} fields
 * @param {(entries: Entry[]) => Promise<unknown>} submit gets the fields that are filled in
 */
export function ask(title, hint, fields, submit) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.ariaLabel = title;
  dialog.onclose = () => dialog.remove();
  let saving = false;

  /** @returns {Entry[]} */
  function entered() {
    /** @type {NodeListOf<HTMLInputElement>} */
    const controls = dialog.querySelectorAll("input, select");
    return fields.flatMap((field, i) => {
      const text = controls[i].value.trim();
      return text ? [{ field, value: field.read(text) }] : [];
    });
  }

  /** @param {Event} event */
  async function save(event) {
    event.preventDefault();
    if (saving) return;
    saving = true;
    draw("");
    try {
      await submit(entered());
      dialog.close();
    } catch (error) {
      saving = false;
      draw(/** @type {Error} */ (error).message);
    }
  }

  /** @param {string} problem */
  function draw(problem) {
    const rows = fields.map(({ label, control }) =>
      el("label", "", el("span", "", label), control),
    );
    const form = el(
      "form",
      { onSubmit: save },
      el("h2", "", title),
      el("p", "muted", hint),
      el("div", "fields", ...rows),
      el("p", { class: "problem", role: "alert" }, problem),
      el(
        "div",
        "row",
        el("button", { class: "primary", "aria-disabled": saving }, "Save"),
        button("Cancel", () => dialog.close()),
      ),
    );
    render(form, dialog);
  }

  draw("");
  dialog.showModal();
}
