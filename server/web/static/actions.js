// What someone with the right to write can do to a session and to its trials.

import { trialLink } from "./address.js";
import { Refusal, RequestIds, api, call } from "./api.js";
import { Question, ask } from "./dialog.js";
import { button } from "./dom.js";
import { assignments, own } from "./format.js";
import { encodeSetting, encodeValues, parameterField, resultFields, textField } from "./forms.js";
import { readWhole } from "./numbers.js";

const buttonsIds = new RequestIds();
let acting = false;

/**
 * A second click does nothing while the first is being carried out.
 * @param {string} label
 * @param {() => unknown} act
 */
const action = (label, act) =>
  button(label, async () => {
    if (acting) return;
    acting = true;
    try {
      await act();
    } catch (error) {
      alert(/** @type {Error} */ (error).message);
    }
    acting = false;
  });

/**
 * As the server has it now, since a dialog may have been open for long.
 * @param {string} session
 * @returns {Promise<number>}
 */
async function spentOrRunning(session) {
  const { evaluations, counts } = await api("status", { session });
  return evaluations + counts.running;
}

/**
 * @param {string} session
 * @param {number} budget
 */
async function setBudget(session, budget) {
  const spent = await spentOrRunning(session);
  // The server says why a budget below 1 will not do.
  if (budget >= spent || budget < 1) return call("UpdateSession", { session, budget });
  throw new Question(
    `The budget is the total, and ${spent} evaluations are already spent or running. For ${budget} more, enter ${spent + budget}. Or do you want to end the run here?`,
    "End the run",
    async () => call("UpdateSession", { session, budget: await spentOrRunning(session) }),
  );
}

/** @param {Status} status */
function changeBudget({ name: session, budget }) {
  const total = textField("Budget", readWhole, {
    defaultValue: String(budget ?? ""),
    required: true,
  });
  const hint = "The new total of evaluations, including those already made.";
  ask("Change the budget", hint, [total], ([{ value }]) => setBudget(session, Number(value)));
}

/** @param {Status} status */
function addTrial(status) {
  const [setting, result] = [status.parameters.map(parameterField), resultFields(status, false)];
  const ids = new RequestIds();
  const hint =
    "Without a result it is queued to be tried next, and what is left empty takes its start. With one, it costs no budget.";
  ask("Add a trial", hint, [...setting, ...result], (entries) => {
    const given = entries.filter(({ field }) => setting.includes(field));
    const trial = {
      parameters: encodeSetting(
        status,
        given.map(({ field, value }) => [field.label, value]),
      ),
      values: encodeValues(entries.filter(({ field }) => result.includes(field))),
    };
    return ids.attempt(trial, (request_id) =>
      call("AddTrials", { session: status.name, trials: [trial], request_id }),
    );
  });
}

/**
 * @param {string} session
 * @param {object} given
 */
async function takeTrialAt(session, given) {
  const { trials, finish } = await buttonsIds.attempt(["take", session, given], (request_id) =>
    call("Ask", { session, worker: "dashboard", given, request_id }),
  );
  if (!trials)
    throw new Error(finish ? `Finished: ${finish.message}.` : "There is no trial to hand out now.");
  location.hash = trialLink(session, trials[0].id);
}

/** @param {Status} status */
function takeTrial(status) {
  const contexts = status.parameters.filter(({ context }) => context).map(parameterField);
  if (!contexts.length) return takeTrialAt(status.name, {});
  return ask(
    "Take a trial by hand",
    "The setting is chosen for these conditions.",
    contexts,
    (entries) =>
      takeTrialAt(
        status.name,
        encodeSetting(
          status,
          entries.map(({ field, value }) => [field.label, value]),
        ),
      ),
  );
}

/** @param {Status} status */
export function sessionActions(status) {
  const { name: session, state } = status;
  const paused = state === "paused";
  return [
    state === "finished"
      ? null
      : action(paused ? "Resume" : "Pause", () =>
          call("UpdateSession", { session, paused: !paused }),
        ),
    action("Change the budget", () => changeBudget(status)),
    action("Add a trial", () => addTrial(status)),
    state === "active" ? action("Take a trial by hand", () => takeTrial(status)) : null,
  ];
}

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
 * Asks first if the trial has got another result since the user saw it.
 * @param {string} session
 * @param {Trial} seen
 * @param {{name: string, value: Setting}[]} values
 * @param {boolean} correct
 */
async function saveResult(session, seen, values, correct) {
  const tell = (/** @type {boolean} */ correct) =>
    call("Tell", { session, results: [{ trial_id: seen.id, values, correct }] });
  if (!correct) {
    // The server keeps an earlier result, and says so by a conflict or in the receipt.
    const answer = await tell(false).catch((error) => {
      if (!(error instanceof Refusal && error.status === 409)) throw error;
    });
    if (answer?.receipts[0] === "RECEIPT_RECORDED") return;
  }
  /** @type {Trial} */
  const now = await api("trial", { session, id: String(seen.id) });
  if (correct && sameResult(now, seen)) return tell(true);
  // An earlier try may have been saved, though its answer was lost.
  if (values.every(({ name, value }) => own(now.values, name) === value)) return;
  const worker = now.worker && now.worker !== seen.worker ? ` Its worker was ${now.worker}.` : "";
  throw new Question(
    `Your result is not saved: meanwhile, this trial has become ${outcome(now)}.${worker} If you replace that, it stays in the trial's record.`,
    "Replace it with mine",
    () => tell(true),
  );
}

/**
 * @param {Status} status
 * @param {Trial} trial
 * @param {boolean} correct
 */
function enterResult(status, trial, correct) {
  ask(
    `Result of trial ${trial.id}`,
    correct ? "The earlier result is kept in its record." : "",
    resultFields(status, !Object.keys(trial.values).length),
    (entries) => saveResult(status.name, trial, encodeValues(entries), correct),
  );
}

/**
 * @param {Status} status
 * @param {Trial} trial
 */
async function runAgain(status, trial) {
  const session = status.name;
  const trials = [{ parameters: encodeSetting(status, Object.entries(trial.params)) }];
  const results = [{ trial_id: trial.id, state: "TRIAL_STATE_WITHDRAWN", reason: "run again" }];
  const again = await buttonsIds.attempt(["again", session, trial], async (request_id) => {
    const { trialIds } = await call("AddTrials", { session, trials, request_id });
    await call("Tell", { session, results });
    return trialIds[0];
  });
  location.hash = trialLink(session, again);
}

/**
 * @param {Status} status
 * @param {Trial} trial
 */
export function trialActions(status, trial) {
  const open = ["queued", "running"].includes(trial.state);
  const failed = ["failed", "lost"].includes(trial.state) && Object.keys(trial.params).length;
  return [
    failed ? action("Run again", () => runAgain(status, trial)) : null,
    open && !trial.attempts
      ? null
      : action(open ? "Enter the result" : "Correct the result", () =>
          enterResult(status, trial, !open),
        ),
  ];
}
