// What a session's owner can do to one trial.

import { action, buttonsIds } from "./actions.js";
import { trialLink } from "./address.js";
import { Refusal, api, call } from "./api.js";
import { valueText } from "./captions.js";
import { Question, ask } from "./dialog.js";
import { assignments, isOpen, own } from "./format.js";
import {
  encodeSetting,
  encodeValues,
  enteredIn,
  parameterField,
  resultFields,
  wordsField,
} from "./forms.js";

/**
 * A result in the protocol's form, without its trial.
 * @typedef {object} Told
 * @property {{name: string, value: Setting}[]} values
 * @property {string} [state]
 * @property {string} [reason]
 * @property {object} [notes]
 * @property {object} [parameters]
 */

const FAILED = "TRIAL_STATE_FAILED";
const WITHDRAWN = "TRIAL_STATE_WITHDRAWN";

/**
 * @param {string} session
 * @param {Trial} trial
 * @param {object} result
 */
const tell = (session, { id }, result) =>
  call("Tell", { session, results: [{ trial_id: id, ...result }] });

/** @param {Trial} trial */
export const noteOf = ({ notes }) => (typeof notes?.note === "string" ? notes.note : "");

/** @param {Trial} trial */
const outcome = ({ state, values }) =>
  Object.keys(values).length ? `${state}, with ${assignments(values)}` : state;

/**
 * @param {Trial} a
 * @param {Trial} b
 */
const sameResult = (a, b) =>
  a.state === b.state && JSON.stringify(a.values) === JSON.stringify(b.values);

/**
 * @param {Trial} trial
 * @param {Told} told
 */
const holds = (trial, { state, values }) =>
  state === FAILED
    ? trial.state === "failed"
    : trial.state !== "withdrawn" &&
      values.every(({ name, value }) => own(trial.values, name) === value);

/**
 * Asks first if the trial has got another result since the user saw it.
 * @param {string} session
 * @param {Trial} seen
 * @param {Told} told
 */
async function saveResult(session, seen, told) {
  if (isOpen(seen)) {
    // The server keeps an earlier result, and says so by a conflict or in the receipt.
    const answer = await tell(session, seen, told).catch((error) => {
      if (!(error instanceof Refusal && error.status === 409)) throw error;
    });
    if (answer?.receipts[0] === "RECEIPT_RECORDED") return;
  }
  const correct = () => tell(session, seen, { ...told, correct: true });
  /** @type {Trial} */
  const now = await api("trial", { session, id: String(seen.id) });
  // An earlier try may have been saved though its answer was lost, and the note changed since.
  if (sameResult(now, seen) || holds(now, told)) return correct();
  const worker = now.worker && now.worker !== seen.worker ? ` Its worker was ${now.worker}.` : "";
  throw new Question(
    `Your result is not saved: meanwhile, this trial has become ${outcome(now)}.${worker} If you replace that, it stays in the trial's record.`,
    "Replace it with mine",
    correct,
  );
}

/**
 * A setting outside the session's ranges is more often a slip than the truth.
 * @param {Status} status
 * @param {Record<string, Setting>} setting
 * @param {() => Promise<unknown>} save
 */
async function questionIfUnfit(status, setting, save) {
  const trials = [{ parameters: encodeSetting(status, Object.entries(setting)) }];
  await call("AddTrials", { session: status.name, trials, validate_only: true }).catch((error) => {
    if (!(error instanceof Refusal && error.status === 400)) return; // saving will meet it too
    throw new Question(
      `That setting does not fit this session (${error.message}). Enter the nearest setting that fits, and the result can be used. If you keep this one, it takes up a trial, but cannot be recommended or learnt from.`,
      "Keep it all the same",
      save,
    );
  });
}

/**
 * @param {Status} status
 * @param {Trial} trial
 */
function usedFields({ parameters }, { params }) {
  const fields = parameters
    .filter(({ name }) => Object.hasOwn(params, name))
    .map((one) => parameterField(one, `unchanged: ${valueText(one, params[one.name])}`));
  if (fields.length) fields[0].heading = "If you used another setting, enter what differed";
  return fields;
}

/**
 * @param {Status} status
 * @param {Trial} trial
 */
function enterResult(status, trial) {
  const results = resultFields(status, !Object.keys(trial.values).length);
  const note = wordsField("Note");
  const setting = usedFields(status, trial);
  const hint = isOpen(trial)
    ? ""
    : "The earlier result is kept in its record. What you leave empty stays.";
  ask(`Result of trial ${trial.id}`, hint, [...results, note, ...setting], async (entries) => {
    const used = enteredIn(entries, setting);
    const text = entries.find(({ field }) => field === note)?.value;
    const save = () =>
      saveResult(status.name, trial, {
        values: encodeValues(enteredIn(entries, results)),
        parameters: encodeSetting(status, used),
        ...(text !== undefined && { notes: { note: text } }),
      });
    if (used.length)
      await questionIfUnfit(status, { ...trial.params, ...Object.fromEntries(used) }, save);
    return save();
  });
}

/**
 * @param {string} session
 * @param {Trial} trial
 */
function markFailed(session, trial) {
  const hint =
    "It counts as a trial, and the search avoids settings like it. If the setting was not to blame, run the trial again afterwards.";
  ask(`Trial ${trial.id} failed`, hint, [wordsField("What went wrong")], ([reason]) =>
    saveResult(session, trial, {
      values: [],
      state: FAILED,
      reason: String(reason?.value ?? "marked as failed"),
    }),
  );
}

/**
 * @param {string} session
 * @param {Trial} trial
 */
function editNote(session, trial) {
  ask(`Note on trial ${trial.id}`, "", [wordsField("Note", noteOf(trial))], ([note]) =>
    tell(session, trial, { correct: true, notes: { note: note?.value ?? "" } }),
  );
}

/**
 * @param {string} session
 * @param {Trial} trial
 */
function withdraw(session, trial) {
  const hint = "It stays in the list, but no longer counts, and another trial can take its place.";
  ask(`Withdraw trial ${trial.id}`, hint, [wordsField("Why")], ([reason]) =>
    tell(session, trial, { state: WITHDRAWN, reason: reason?.value ?? "withdrawn by hand" }),
  );
}

/**
 * @param {Status} status
 * @param {Trial} trial
 */
async function runAgain(status, trial) {
  const session = status.name;
  const trials = [{ parameters: encodeSetting(status, Object.entries(trial.params)) }];
  const again = await buttonsIds.attempt(["again", session, trial], async (request_id) => {
    const { trialIds } = await call("AddTrials", { session, trials, request_id });
    await tell(session, trial, { state: WITHDRAWN, reason: `run again, after: ${trial.reason}` });
    return trialIds[0];
  });
  location.hash = trialLink(session, again);
}

/**
 * @param {Status} status
 * @param {Trial} trial
 * @param {boolean} [inTable] leaves out what would lead away from the table, or is seldom needed
 */
export function trialActions(status, trial, inTable = false) {
  const session = status.name;
  const { state, params } = trial;
  const out = isOpen(trial) && trial.attempts > 0;
  const failed = ["failed", "lost"].includes(state) && Object.keys(params).length > 0;
  const handBack = () => call("Heartbeat", { session, trial_ids: [trial.id], release: true });
  /** @type {[boolean, string, () => unknown][]} */
  const offers = [
    [failed && !inTable, "Run again", () => runAgain(status, trial)],
    [out, "Enter the result", () => enterResult(status, trial)],
    [out, "Mark as failed", () => markFailed(session, trial)],
    [out && Boolean(trial.by_hand) && !inTable, "Hand it back", handBack],
    [!isOpen(trial), "Correct the result", () => enterResult(status, trial)],
    // A correction would turn a lost trial into a failed one.
    [
      !isOpen(trial) && state !== "lost",
      noteOf(trial) ? "Edit the note" : "Add a note",
      () => editNote(session, trial),
    ],
    [state !== "withdrawn", "Withdraw", () => withdraw(session, trial)],
  ];
  return offers
    .filter(([offered]) => offered)
    .map(([, label, act]) =>
      action(label, act, { key: label, "aria-label": `${label}: trial ${trial.id}` }),
    );
}
