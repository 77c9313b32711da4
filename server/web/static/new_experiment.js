// The form that creates a session, for someone who does not write session files.

import { link } from "./address.js";
import { Refusal, call } from "./api.js";
import { Question, labelled, openDialog } from "./dialog.js";
import { button, el } from "./dom.js";
import { GOALS, KINDS, NOISE, emptyDraft, emptyParameter, hasItems, specOf } from "./draft.js";

// It outlives the dialog, so that a slip of the Escape key loses nothing.
let draft = emptyDraft();

/**
 * Makes controls that each show and change one key of `held`.
 * @template {string} Key
 * @param {Record<Key, unknown>} held
 * @param {() => void} redraw
 */
function controlsOf(held, redraw) {
  const bound = (/** @type {Key} */ key) => ({
    value: held[key],
    onInput: (/** @type {{target: HTMLInputElement}} */ { target }) => (held[key] = target.value),
  });
  return {
    text: (/** @type {Key} */ key, placeholder = "", required = false) =>
      el("input", { ...bound(key), placeholder, required, autocomplete: "off" }),
    lines: (/** @type {Key} */ key, placeholder = "") =>
      el("textarea", { ...bound(key), placeholder, rows: 3, required: true }),
    list: (/** @type {Key} */ key, /** @type {Record<string, string>} */ options) =>
      el(
        "select",
        {
          value: held[key],
          onChange: (/** @type {{target: HTMLSelectElement}} */ { target }) => {
            held[key] = target.value;
            redraw();
          },
        },
        ...Object.entries(options).map(([value, text]) => el("option", { value }, text)),
      ),
  };
}

/**
 * @param {DraftParameter} parameter
 * @param {number} index
 * @param {() => void} redraw
 */
function parameterGroup(parameter, index, redraw) {
  const { text, lines, list } = controlsOf(parameter, redraw);
  const remove = () => {
    draft.parameters.splice(index, 1);
    redraw();
  };
  const values =
    parameter.kind === "list" || hasItems(parameter)
      ? [
          labelled("Options", lines("options", "one on each line")),
          ...(parameter.kind === "subset" ? [labelled("How many", text("size", "optional"))] : []),
        ]
      : [
          labelled("Lowest", text("lower", "", true)),
          labelled("Highest", text("upper", "", true)),
          labelled("In steps of", text("step", "optional")),
        ];
  return el(
    "fieldset",
    { key: parameter.key },
    el("legend", "", `Thing to vary ${index + 1}`),
    labelled("Name", text("name", "such as heat", true)),
    labelled("Kind", list("kind", KINDS)),
    labelled("Unit", text("unit", "optional, such as °C")),
    ...values,
    labelled(
      "Used today",
      text("start", hasItems(parameter) ? "optional, with commas" : "optional"),
    ),
    labelled("Description", text("description", "optional")),
    draft.parameters.length > 1 ? button("Remove", remove) : null,
  );
}

/** @param {() => void} redraw */
function form(redraw) {
  const { text, list } = controlsOf(draft, redraw);
  const add = () => {
    draft.parameters.push(emptyParameter());
    redraw();
  };
  return el(
    "div",
    "fields",
    el(
      "fieldset",
      "",
      el("legend", "", "The experiment"),
      labelled("Its name", text("name", "such as Sourdough", true)),
      labelled("What you measure", text("result", "such as taste", true)),
      labelled("Goal", list("goal", GOALS)),
      labelled("Number of trials", text("budget", "", true)),
      labelled("Do repeats differ?", list("noise", NOISE)),
    ),
    ...draft.parameters.map((parameter, index) => parameterGroup(parameter, index, redraw)),
    button("Add a thing to vary", add),
  );
}

async function create() {
  const spec = specOf(draft);
  const taken = `There is already a session named "${spec.name}". Choose another name.`;
  const { created } = await call("CreateSession", { spec }).catch((error) => {
    throw error instanceof Refusal && error.status === 409 ? new Error(taken) : error;
  });
  const open = async () => {
    draft = emptyDraft();
    location.hash = link("session", { name: spec.name, tab: "By hand" });
  };
  // It may be this very one, if the answer to an earlier try was lost.
  if (!created)
    throw new Question(`${taken} Or open that one, which is set up alike.`, "Open it", open);
  return open();
}

export function newExperiment() {
  const hint =
    "Say what you can vary, and what you measure. Ravine then chooses the settings to try, one after another. If you say what you use today, that is tried first, and the others are compared with it.";
  openDialog("New experiment", hint, form, create, { verb: "Create", wide: true });
}
