// Dialogs lie outside the page, so no refresh touches what is typed.

import { button, el } from "./dom.js";
import { render } from "./preact.mjs";

/** What `submit` throws where it needs the user's word to go on. */
export class Question extends Error {
  /**
   * @param {string} message
   * @param {string} answer the label of the button that goes on
   * @param {() => Promise<unknown>} proceed
   */
  constructor(message, answer, proceed) {
    super(message);
    this.answer = answer;
    this.proceed = proceed;
  }
}

/**
 * @param {HTMLElement} dialog
 * @param {Field[]} fields
 * @returns {Entry[]}
 */
function entered(dialog, fields) {
  /** @type {NodeListOf<HTMLInputElement>} */
  const controls = dialog.querySelectorAll("input, select");
  return fields.flatMap((field, i) => {
    const text = controls[i].value.trim();
    return text ? [{ field, value: field.read(text) }] : [];
  });
}

/**
 * Stays open, with the error or the question, until `submit` succeeds.
 * @param {string} title
 * @param {string} hint
 * @param {(redraw: () => void) => Child} body
 * @param {(dialog: HTMLElement) => Promise<unknown>} submit
 * @param {{verb?: string, wide?: boolean}} [looks] `verb` labels the button that submits
 */
export function openDialog(title, hint, body, submit, { verb = "Save", wide = false } = {}) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.ariaLabel = title;
  dialog.classList.toggle("wide", wide);
  dialog.onclose = () => dialog.remove();
  let saving = false;

  /** @param {() => Promise<unknown>} save */
  async function attempt(save) {
    if (saving) return;
    saving = true;
    draw(null);
    try {
      await save();
      dialog.close();
    } catch (error) {
      saving = false;
      if (dialog.open) draw(/** @type {Error} */ (error));
      else alert(/** @type {Error} */ (error).message);
    }
  }

  /** @param {Event} event */
  function onSubmit(event) {
    event.preventDefault();
    attempt(() => submit(dialog));
  }

  /** @param {Error | null} problem */
  function draw(problem) {
    const question = problem instanceof Question ? problem : null;
    const form = el(
      "form",
      // A question is about what was entered when it was asked.
      { onSubmit, onInput: question && (() => draw(null)) },
      el("h2", "", title),
      el("p", "muted", hint),
      body(() => draw(null)),
      el("p", { class: "problem", role: "alert" }, problem?.message ?? ""),
      el(
        "div",
        "row",
        el("button", { class: "primary", "aria-disabled": saving }, verb),
        question && button(question.answer, () => attempt(question.proceed)),
        button("Cancel", () => dialog.close()),
      ),
    );
    render(form, dialog);
  }

  draw(null);
  dialog.showModal();
}

/**
 * @param {string} label
 * @param {Child} control
 * @param {string} [help]
 */
export const labelled = (label, control, help) =>
  el("label", "", el("span", "", label), control, help ? el("small", "muted", help) : null);

/**
 * A dialog that asks for some fields.
 * @param {string} title
 * @param {string} hint
 * @param {Field[]} fields
 * @param {(entries: Entry[]) => Promise<unknown>} submit gets the fields that are filled in
 * @param {string} [verb]
 */
export function ask(title, hint, fields, submit, verb) {
  const rows = () =>
    fields.flatMap(({ heading, label, control, help }) => [
      heading ? el("h3", "", heading) : null,
      labelled(label, control, help),
    ]);
  const body = () => el("div", "fields", ...rows());
  openDialog(title, hint, body, async (dialog) => submit(entered(dialog, fields)), { verb });
}
